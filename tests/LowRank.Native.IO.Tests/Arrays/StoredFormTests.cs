using LowRank.Native.IO.Images;
using LowRank.Native.Testing;

namespace LowRank.Native.IO.Tests.Arrays;

public sealed class StoredFormTests : DataFileFixture
{
    [Fact]
    public void QuadruplePrecisionIsRead()
    {
        ExternalTool.Python(
            Folder.Root,
            """
            import struct, numpy
            def quad(value):
                bits = struct.unpack('<Q', struct.pack('<d', value))[0]
                whole = (bits >> 63) << 127 | ((bits >> 52 & 2047) - 1023 + 16383) << 112 | (bits & 2**52 - 1) << 60
                return (whole if value else 0).to_bytes(16, 'little')
            with open('in.npy', 'wb') as file:
                header = {'descr': '<f16', 'fortran_order': False, 'shape': (2, 2)}
                numpy.lib.format.write_array_header_1_0(file, header)
                file.write(b''.join(map(quad, [0, -0.1, 4.5, 1000])))
            """
        );
        Assert.Equal("0 -0.1; 4.5 1000", Show(DataFile.Read(Folder.PathOf("in.npy"))));
    }

    [Theory]
    [InlineData("plain.mat")]
    [InlineData("packed.mat")]
    [InlineData("hdf5.mat")]
    public void AMatrixIsFoundInsideAStruct(string name)
    {
        ExternalTool.Python(
            Folder.Root,
            """
            import h5py, numpy, scipy.io
            A = numpy.array([[1, numpy.nan], [3, 4]])
            content = {'Problem': {'name': 'x', 'aux': {'A': A}, 'id': 7}}
            scipy.io.savemat('plain.mat', content)
            scipy.io.savemat('packed.mat', content, do_compression=True)
            with h5py.File('hdf5.mat', 'w', userblock_size=512) as file:
                file['Problem/aux/A'], file['Problem/id'] = A.T, [[7.]]
            with open('hdf5.mat', 'r+b') as file:
                file.write(b'MATLAB 7.3'.ljust(124) + b'\0\2IM')
            """
        );
        Assert.Equal("1 _; 3 4", Show(DataFile.Read(Folder.PathOf(name))));
        Assert.Equal("7", Show(DataFile.Read(Folder.PathOf(name), new() { Variable = "Problem.id" })));
        Assert.Contains(
            "'Problem.aux.A'",
            Assert
                .Throws<InvalidDataException>(() => DataFile.Read(Folder.PathOf(name), new() { Variable = "A" }))
                .Message
        );
    }

    [Fact]
    public void SixteenBitPixelsStay()
    {
        ExternalTool.Python(
            Folder.Root,
            "import numpy, PIL.Image; "
                + "PIL.Image.fromarray(numpy.arange(0, 4095, 117, 'u2').reshape(5, 7)).save('in.png')"
        );
        var image = ImageFile.Read(Folder.PathOf("in.png"));
        ImageFile.Write(Folder.PathOf("out.png"), image);
        Assert.Equal(
            "True",
            ExternalTool
                .Python(
                    Folder.Root,
                    "import numpy, PIL.Image; "
                        + "print((numpy.array(PIL.Image.open('out.png')).ravel() == numpy.arange(0, 4095, 117)).all())"
                )
                .Trim()
        );

        double[] plane = [.. image.Planes[0][..^1], double.NaN];
        ImageFile.Write(Folder.PathOf("colour.png"), image with { Planes = [plane, plane, plane] });
        Assert.Equal([plane, plane, plane], ImageFile.Read(Folder.PathOf("colour.png")).Planes);
    }
}
