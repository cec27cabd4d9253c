using LowRank.Native.Columns;
using LowRank.Native.IO.Columnar;
using LowRank.Native.Testing;

namespace LowRank.Native.IO.Tests.Columnar;

public sealed class ParquetTests : DataFileFixture
{
    // Written by pyarrow, in two row groups and with Zstandard.
    private static readonly string Stored = Repository.PathOf("tests/LowRank.Native.IO.Tests/Columnar/pyarrow.parquet");

    [Fact]
    public void NullAndNaNAreGaps()
    {
        var data = DataFile.Read(Stored);
        Assert.Equal(["id", "count", "2020", "price"], data.ColumnIds);
        Assert.Equal(
            "1.152921504606847E+18 1 0.5 1.25; 1.152921504606847E+18 _ _ 2.5; 1.152921504606847E+18 3 _ _",
            Show(data)
        );
    }

    [Fact]
    public void NamesTypesAndKnownCellsAreKept()
    {
        var filled = new Category("kind", ["a", "b", "b"]);
        DataFile.Write(
            Folder.PathOf("out.parquet"),
            DataFile.Read(Stored),
            (_, row) => row.Fill(6.789),
            new() { Categories = [filled] }
        );
        var (before, after) = (Table(Stored), Table(Folder.PathOf("out.parquet")));
        Assert.Equal(Types(before), Types(after));
        Assert.Equal(before.Metadata, after.Metadata);
        Assert.Equal(
            "1152921504606846977 \"b\" 7 6.789 2.50 2020-01-02 FALSE",
            string.Join(' ', after.Columns.Select(column => column.Spell(1)))
        );
        Assert.Equal("6.79", after.Columns[4].Spell(2));

        static IEnumerable<(string, Type)> Types(ParquetTable table) =>
            table.Columns.Select(column => (column.Definition.Name, column.Definition.ClrType));
    }

    [Fact]
    public void AnyTableGoesThereAndBack()
    {
        var data = Read("Title\n\nname,a,b\nx,1.5,\ny,3,4\n");
        DataFile.WriteKnown(Folder.PathOf("out.parquet"), data);
        Assert.Equal("name,a,b\nx,1.5,0.5\ny,3,4\n", Filled(DataFile.Read(Folder.PathOf("out.parquet"))));
    }

    private static ParquetTable Table(string path)
    {
        using var input = new InputFile(path);
        return ParquetTable.Read(input).Parquet;
    }
}
