using System.Numerics;
using System.Runtime.InteropServices;
using LowRank.Native.IO;
using LowRank.Native.IO.Arrays;
using LowRank.Native.Models;

namespace LowRank.Native.Abi.Exports;

/// <summary>The functions of the header that ask a model.</summary>
internal static unsafe class ModelExports
{
    [UnmanagedCallersOnly(EntryPoint = "lowrank_model_shape")]
    public static int Shape(nint model, long* rows, long* columns, long* width)
    {
        try
        {
            var held = HeldModel.Of(model);
            *Caller.Require(rows, "the rows") = held.Rows;
            *Caller.Require(columns, "the columns") = held.Model.Columns;
            if (width is not null)
                *width = held.Width;
            return Status.Ok;
        }
        catch (Exception failure)
        {
            return Status.Of(failure);
        }
    }

    [UnmanagedCallersOnly(EntryPoint = "lowrank_model_type")]
    public static int Type(nint model, NativeType* type)
    {
        try
        {
            *Caller.Require(type, "the type") = HeldModel.Of(model).Parts == 1 ? NativeType.Double : NativeType.Complex;
            return Status.Ok;
        }
        catch (Exception failure)
        {
            return Status.Of(failure);
        }
    }

    [UnmanagedCallersOnly(EntryPoint = "lowrank_model_write")]
    public static int Write(nint model, int what, NativeMatrix* destination)
    {
        try
        {
            HeldModel.Of(model).Write(what, NativeMatrix.View(destination, "the destination"));
            return Status.Ok;
        }
        catch (Exception failure)
        {
            return Status.Of(failure);
        }
    }

    [UnmanagedCallersOnly(EntryPoint = "lowrank_model_predict")]
    public static int Predict(nint model, long count, int* cellRows, int* cellColumns, double* values)
    {
        try
        {
            var held = HeldModel.Of(model);
            var (own, complex) = (held.Model, held.Model.Complex);
            var rows = Caller.Items(cellRows, count, "the rows of the cells");
            var columns = Caller.Items(cellColumns, count, "the columns of the cells");
            var predictions = Caller.Items(values, held.Parts * count, "the values");
            for (int cell = 0; cell < rows.Length; cell++)
            {
                if (complex is null)
                    predictions[cell] = own.Predict(rows[cell], columns[cell]);
                else
                    MemoryMarshal.Cast<double, Complex>(predictions)[cell] = complex.Predict(rows[cell], columns[cell]);
            }
            return Status.Ok;
        }
        catch (Exception failure)
        {
            return Status.Of(failure);
        }
    }

    [UnmanagedCallersOnly(EntryPoint = "lowrank_model_fill_rows")]
    public static int FillRows(nint model, NativeMatrix* rows, NativeMatrix* deviations, RowSupport* support)
    {
        try
        {
            var view = NativeMatrix.View(rows, "the rows");
            view.RequireKind(isComplex: false);
            var spreads = deviations is null ? default : NativeMatrix.View(deviations, "the deviations");
            HeldModel
                .Of(model)
                .Model.Predictor.FillNewRows(view, spreads, new(support, support is null ? 0 : view.Rows));
            return Status.Ok;
        }
        catch (Exception failure)
        {
            return Status.Of(failure);
        }
    }

    [UnmanagedCallersOnly(EntryPoint = "lowrank_model_result")]
    public static int Result(nint model, NativeResult* result)
    {
        try
        {
            var fit = HeldModel.Of(model).Fit;
            *Caller.Require(result, "the result") = new(fit.Result, fit.ValidationRmse, fit.Warnings.Count);
            return Status.Ok;
        }
        catch (Exception failure)
        {
            return Status.Of(failure);
        }
    }

    [UnmanagedCallersOnly(EntryPoint = "lowrank_model_warning")]
    public static int Warning(nint model, long index, nint* text)
    {
        try
        {
            byte[][] warnings = HeldModel.Of(model).Warnings;
            if (index < 0 || index >= warnings.Length)
                throw new ArgumentException($"There is no warning {index} among {warnings.Length}.");
            *Caller.Require(text, "the text") = (nint)Caller.AddressOf(warnings[index]);
            return Status.Ok;
        }
        catch (Exception failure)
        {
            return Status.Of(failure);
        }
    }

    [UnmanagedCallersOnly(EntryPoint = "lowrank_model_report")]
    public static int Report(nint model, nint* json)
    {
        try
        {
            *Caller.Require(json, "the report") = (nint)Caller.AddressOf(HeldModel.Of(model).Report);
            return Status.Ok;
        }
        catch (Exception failure)
        {
            return Status.Of(failure);
        }
    }

    [UnmanagedCallersOnly(EntryPoint = "lowrank_model_save")]
    public static int Save(nint model, byte* path)
    {
        try
        {
            ModelFile.Save(HeldModel.Of(model).Model, Caller.Text(path, "the path"));
            return Status.Ok;
        }
        catch (Exception failure)
        {
            return Status.Of(failure);
        }
    }

    [UnmanagedCallersOnly(EntryPoint = "lowrank_model_load")]
    public static int Load(byte* path, nint* model)
    {
        try
        {
            Handles.Prepare(model);
            return Handles.Give(new HeldModel(ModelFile.Load(Caller.Text(path, "the path"))), model);
        }
        catch (Exception failure)
        {
            return Status.Of(failure);
        }
    }

    [UnmanagedCallersOnly(EntryPoint = "lowrank_model_to_bytes")]
    public static int ToBytes(nint model, nint* bytes, long* length)
    {
        try
        {
            byte[] file = HeldModel.Of(model).File;
            *Caller.Require(bytes, "the bytes") = (nint)Caller.AddressOf(file);
            *Caller.Require(length, "the length") = file.Length - 1;
            return Status.Ok;
        }
        catch (Exception failure)
        {
            return Status.Of(failure);
        }
    }

    [UnmanagedCallersOnly(EntryPoint = "lowrank_model_from_bytes")]
    public static int FromBytes(byte* bytes, long length, nint* model)
    {
        try
        {
            Handles.Prepare(model);
            using var stream = new UnmanagedMemoryStream(Caller.Require(bytes, "the bytes"), length);
            return Handles.Give(new HeldModel(ModelFile.Read(stream, ArrayFormat.Npz, "the model")), model);
        }
        catch (Exception failure)
        {
            return Status.Of(failure);
        }
    }
}
