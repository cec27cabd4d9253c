using LowRank.Native.Testing;

namespace LowRank.Native.IO.Tests.Tables;

public sealed class WorkbookCellTests : DataFileFixture
{
    private const string Book = """
        import datetime, re, zipfile, openpyxl
        book = openpyxl.Workbook()
        sheet = book.active
        for row in (['name', 'a', 'b'], ['x', 1.5, 2], ['y', None, 4], ['z', 5, 6]):
            sheet.append(row)
        def save(old='', new=''):
            book.save('in.xlsx')
            with zipfile.ZipFile('in.xlsx') as archive:
                parts = {part: archive.read(part).decode() for part in archive.namelist()}
            with zipfile.ZipFile('in.xlsx', 'w') as archive:
                for part, text in parts.items():
                    archive.writestr(part, re.sub(old, new, text) if old else text)

        """;

    [Theory]
    [InlineData("sheet['C4'] = '=B4*2'; save()", "1.5 2; _ 4; 5 _", "formula")]
    [InlineData("sheet['C4'] = '=B4*2'; save('</f><v ?(/>|></v>)', '</f><v>0</v>')", "1.5 2; _ 4; 5 _", "formula")]
    [InlineData("sheet['C4'] = '=B4*2'; save('</f><v ?(/>|></v>)', '</f><v>10</v>')", "1.5 2; _ 4; 5 10", null)]
    [InlineData("sheet.merge_cells('B2:B3'); save()", "1.5 2; 1.5 4; 5 6", "merged")]
    [InlineData("sheet['B1'], sheet['C1'] = '1001', '0420'; save()", "1.5 2; _ 4; 5 6", null)]
    [InlineData("sheet['A2'], sheet['A3'], sheet['A4'] = '01001', '48201', '06037'; save()", "1.5 2; _ 4; 5 6", null)]
    public void CellsAreReadForWhatTheyHold(string change, string matrix, string? warning)
    {
        var data = Made(change);
        Assert.Equal(matrix, Show(data));
        if (warning is null)
            Assert.Empty(data.Warnings);
        else
            Assert.Contains(warning, Assert.Single(data.Warnings));
    }

    [Fact]
    public void MergedIdsSpreadOverTheirRows()
    {
        var data = Made(
            """
            import pandas
            ratings = {'userId': [1, 1, 2, 2], 'movieId': [10, 20, 10, 30], 'rating': [1, 2, 3, 4.5]}
            pandas.DataFrame(ratings).set_index(['userId', 'movieId']).to_excel('in.xlsx')
            """
        );
        Assert.Equal("1 2 _; 3 _ 4.5", Show(data));
        Assert.Empty(data.Warnings);
    }

    [Fact]
    public void AnyErrorValueIsRefusedByName() =>
        Assert.Contains(
            "#SPILL!",
            Assert.Throws<InvalidDataException>(() => Made("sheet['C4'] = '#REF!'; save('#REF!', '#SPILL!')")).Message
        );

    [Fact]
    public void TimesBooleansAndCodesKeepTheirTypes()
    {
        var data = Made(
            """
            for row, cells in enumerate([('time', 'span', 'flag', 'zip')] + 3 * [
                    (datetime.time(10, 30), datetime.timedelta(hours=24, minutes=5), True, '01001')], 1):
                for column, cell in enumerate(cells, 4):
                    sheet.cell(row, column, cell)
            save()
            """
        );
        DataFile.Write(Folder.PathOf("out.xlsx"), data, (_, row) => row.Fill(3));
        string read = ExternalTool.Python(
            Folder.Root,
            "import openpyxl; print([cell.value for cell in openpyxl.load_workbook('out.xlsx').active[3]])"
        );
        Assert.Equal(
            "['y', 3, 4, datetime.time(10, 30), datetime.timedelta(days=1, seconds=300), True, '01001']",
            read.Trim()
        );
    }

    [Fact]
    public void LabelsThatLookLikeEscapesSurvive()
    {
        var data = Read("name,a,b\nFirst_x0020_Name,1,\na\vb,3,4\n");
        DataFile.WriteKnown(Folder.PathOf("out.xlsx"), data);
        Assert.Equal(data.RowIds, DataFile.Read(Folder.PathOf("out.xlsx")).RowIds);
    }

    private Dataset Made(string change)
    {
        ExternalTool.Python(Folder.Root, Book + change);
        return DataFile.Read(Folder.PathOf("in.xlsx"));
    }
}
