namespace LowRank.Native.IO.Tests.Arrays;

public sealed class MatTests : ArrayFolder
{
    private static readonly double[][] Dense =
    [
        [1.5, Gap, 3],
        [0, -5, 6],
    ];
    private static readonly double[][] Sparse =
    [
        [Gap, 2, Gap],
        [4, Gap, -1],
    ];

    [Fact]
    public void ReadsWhatSciPyWrites()
    {
        Python(
            """
            x, s = np.array([[1.5, np.nan, 3], [0, -5, 6]]), sp.csc_matrix([[0, 2, 0], [4, 0, -1.0]])
            clutter = {'info': {'a': {'b': np.eye(3)}}, 'cells': np.array([np.eye(2), 'text'], object),
                       'note': 'words', 'rank': 2}
            sio.savemat('v4.mat', {'note': 'words', 'x': x, 'c': x * 1j, 's': s, 'n': np.int16([[1, -2]])}, format='4')
            for packed in False, True:
                variables = {**clutter, 'x': x, 'c': x * 1j, 's': s, 'n': np.int16([[1, -2]])}
                sio.savemat(f'v5-{packed}.mat', variables, do_compression=packed)
            sio.savemat('one.mat', {**clutter, 'single': x.astype('f4')})
            sio.savemat('none.mat', {'info': clutter})
            sio.savemat('logical.mat', {'x': x > 2, 's': s > 0})
            sio.savemat('infinite.mat', {'s': s * np.inf})

            # As MATLAB on a big-endian machine would store whole-numbered doubles; SciPy vouches for the bytes.
            body = struct.pack('>4I4IHH4sII6h4x', 6, 8, 6, 0, 5, 8, 2, 3, 1, 1, b'x', 3, 12, 1, 4, -2, 5, 3, 300)
            banner = b'any banner'.ljust(124) + b'\1\0MI'
            open('big5.mat', 'wb').write(banner + struct.pack('>II', 14, len(body)) + body)
            open('big4.mat', 'wb').write(struct.pack('>5i2s6d', 1000, 2, 3, 0, 2, b'x', 1, 4, -2, 5, 3, 300))
            for name in 'big4', 'big5':
                assert sio.loadmat(name)['x'].tolist() == [[1, -2, 3], [4, 5, 300]]
            """
        );
        Assert.All(Files("v*.mat", 3), AssertVariables);
        Assert.All(Files("big*.mat", 2), name => AssertReads(
                [
                    [1, -2, 3],
                    [4, 5, 300],
                ],
                name
            ));
        AssertReads(Dense, "one.mat");
        AssertReads(
            [
                [0, 0, 1],
                [0, 0, 1],
            ],
            "logical.mat",
            "x"
        );
        AssertReads(
            [
                [Gap, 1, Gap],
                [1, Gap, Gap],
            ],
            "logical.mat",
            "s"
        );
        AssertReads(
            [
                [1, 0, 0],
                [0, 1, 0],
                [0, 0, 1],
            ],
            "none.mat",
            "info.info.a.b"
        );
        AssertRefused("none.mat", "a struct", "info");
        AssertRefused("one.mat", "a cell array", "cells");
        AssertRefused("infinite.mat", "infinite value at row 2, column 1");
    }

    [Fact]
    public void ReadsWhatOctaveWrites()
    {
        Octave(
            """
            x = [1.5 NaN 3; 0 -5 6]; s = sparse([0 2 0; 4 0 -1]); c = x * i; n = [1 -2];
            note = 'words'; info.a = {1, 'b'};
            save -v4 v4.mat note x c s n;
            save -v6 v6.mat info note x c s n;
            save -v7 v7.mat info note x c s n;
            save own.mat x
            mask = sparse(true(2)); save -v7 logical.mat mask
            """
        );
        Assert.All(Files("v*.mat", 3), AssertVariables);
        AssertRefused("own.mat", "save -v7");
        AssertRefused("logical.mat", "sparse logical");
    }

    [Fact]
    public void ReadsVersion73()
    {
        File.WriteAllBytes(Folder.PathOf("small.mat"), Version73("small.mat"));
        AssertVariables("small.mat");
        AssertReads(Dense, "small.mat", "single");
        AssertRefused("small.mat", "a struct", "info");
        AssertRefused("small.mat", "is empty", "none");

        File.WriteAllBytes(Folder.PathOf("chunked.mat"), Version73("chunked.mat"));
        AssertReads(
            [
                .. Enumerable
                    .Range(0, 400)
                    .Select(row => Enumerable.Range(0, 700).Select(column => row / 9 + column / 31 * 64.0).ToArray()),
            ],
            "chunked.mat",
            "x"
        );
        AssertRefused("chunked.mat", "Byte order", "big_endian");
    }

    private void AssertVariables(string name)
    {
        AssertReads(Dense, name, "x");
        AssertReads(Sparse, name, "s");
        AssertReads(
            [
                [1, -2],
            ],
            name,
            "n"
        );
        Assert.True(Read(name, "s").IsSparse);
        AssertRefused(name, "is complex", "c");
        AssertRefused(name, "is text", "note");
        AssertRefused(name, "--var");
    }
}
