using System.IO.Compression;
using LowRank.Native.IO.Arrays;

namespace LowRank.Native.IO.Tests.Arrays;

public sealed class NumpyTests : ArrayFolder
{
    [Fact]
    public void ReadsEveryRealTypeOrderAndVersion()
    {
        Python(
            """
            for code in 'i1 i2 i4 i8 u1 u2 u4 u8 f2 f4 f8 g ?'.split():
                x = np.array([[1, 0, 1], [0, 0, 1]] if code == '?'
                             else [[1, 2, 3], [0, 5, 200]] if code[0] == 'u'
                             else [[1, -2, 3], [0, 5, 100]])
                for end in '<>':
                    for order, version in ('C', 1), ('F', 2), ('C', 3):
                        kind = 'bool' if code == '?' else 'unsigned' if code[0] == 'u' else 'signed'
                        with open(f'{kind}-{code.strip("?")}{ord(end)}{version}.npy', 'wb') as f:
                            np.lib.format.write_array(f, np.array(x, dtype=end + code, order=order), (version, 0))
            np.save('column.npy', np.array([0.1, np.nan, -1e300], np.longdouble))
            """
        );
        Assert.All(Files("signed*", 48), name => AssertReads(
                [
                    [1, -2, 3],
                    [0, 5, 100],
                ],
                name
            ));
        Assert.All(Files("unsigned*", 24), name => AssertReads(
                [
                    [1, 2, 3],
                    [0, 5, 200],
                ],
                name
            ));
        Assert.All(Files("bool*", 6), name => AssertReads(
                [
                    [1, 0, 1],
                    [0, 0, 1],
                ],
                name
            ));
        AssertReads(
            [
                [0.1],
                [Gap],
                [-1e300],
            ],
            "column.npy"
        );
    }

    [Fact]
    public void ReadsArchivesAndSparseMatrices()
    {
        Python(
            """
            x = np.array([[1, np.nan, 0], [np.nan, np.nan, np.nan], [4, 5, np.nan]])
            np.savez('dense-stored.npz', x=x, rank=2, note='hello')
            np.savez_compressed('dense-deflated.npz', x=np.asfortranarray(x))
            limit, zipfile.ZIP64_LIMIT = zipfile.ZIP64_LIMIT, 10
            np.savez('dense-zip64.npz', x=x)
            zipfile.ZIP64_LIMIT = limit
            s = sp.coo_matrix(([5, 0, 4, 1, np.nan], ([2, 0, 2, 0, 1], [1, 2, 0, 0, 1])), shape=(3, 3))
            for form in 'coo', 'csr', 'csc':
                sp.save_npz(f'sparse-{form}.npz', s.asformat(form), compressed=form != 'csr')
            sp.save_npz('twice.npz', sp.coo_matrix(([1, 3], ([0, 0], [1, 1]))))
            sp.save_npz('dia.npz', sp.eye(3))
            np.savez('several.npz', a=x, b=x.T)
            np.save('complex.npy', x * 1j)
            np.save('cube.npy', np.zeros((2, 3, 4)))
            np.save('objects.npy', x.astype(object))
            np.save('records.npy', np.zeros(2, [('shape', float)]))
            np.save('empty.npy', np.zeros((0, 3)))
            np.save('infinite.npy', np.asfortranarray([[1, 2, -np.inf], [4, 5, 6]]))
            """
        );
        Assert.All(Files("*-*.npz", 6), name =>
        {
            AssertReads(
                [
                    [1, Gap, 0],
                    [Gap, Gap, Gap],
                    [4, 5, Gap],
                ],
                name
            );
            Assert.Equal(name[0] == 's' ? (true, null) : (false, "x"), (Read(name).IsSparse, Read(name).Variable));
        });
        AssertReads(
            [
                [Gap, 4],
            ],
            "twice.npz"
        );
        AssertReads(
            [
                [1, Gap, 4],
                [Gap, Gap, 5],
                [0, Gap, Gap],
            ],
            "several.npz",
            "b"
        );
        AssertRefused("several.npz", "--var");
        AssertRefused("several.npz", "no variable 'c'", "c");
        AssertRefused("dia.npz", "tocsr");
        AssertRefused("complex.npy", "is complex");
        AssertRefused("cube.npy", "more than two dimensions");
        AssertRefused("objects.npy", "pickled");
        AssertRefused("records.npy", "of records");
        AssertRefused("empty.npy", "is empty");
        AssertRefused("infinite.npy", "infinite value at row 1, column 3");
    }

    [Fact]
    public void WrittenMatricesOpenInNumPySciPyAndOctave()
    {
        const int Rows = 301;
        const int Columns = 157;
        static void Row(int row, Span<double> line)
        {
            for (int column = 0; column < line.Length; column++)
                line[column] = (row + column) % 7 == 0 ? Gap : (row * Columns + column) / 3.0;
        }

        double[][] expected = [.. Enumerable.Range(0, Rows).Select(_ => new double[Columns])];
        for (int row = 0; row < Rows; row++)
            Row(row, expected[row]);
        foreach (string name in new[] { "x.npy", "x.npz", "x.mat" })
        {
            using (var file = File.Create(Folder.PathOf(name)))
                ArrayFile.WriteMatrix(file, FormatOf(name), Rows, Columns, Row);
            AssertReads(expected, name);

            // Neither end of a compressor can seek.
            var packed = new MemoryStream();
            using (var zip = new GZipStream(packed, CompressionLevel.Fastest, leaveOpen: true))
                ArrayFile.WriteMatrix(zip, FormatOf(name), Rows, Columns, Row);
            packed.Position = 0;
            Assert.Equal(
                Read(name).Cells.Values,
                ArrayFile
                    .ReadMatrix(new GZipStream(packed, CompressionMode.Decompress), FormatOf(name), name, null)
                    .Cells.Values
            );
        }

        Python(
            """
            i, j = np.indices((301, 157))
            for x in np.load('x.npy'), np.load('x.npz')['X'], sio.loadmat('x.mat')['X']:
                np.testing.assert_array_equal(x, np.where((i + j) % 7 == 0, np.nan, (i * 157 + j) / 3))
            """
        );
        Octave(
            "load x.mat; [i, j] = ndgrid(0:300, 0:156); e = (i * 157 + j) / 3; e(mod(i + j, 7) == 0) = NaN; "
                + "assert(X, e)"
        );
    }
}
