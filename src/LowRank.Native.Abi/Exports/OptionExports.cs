using System.Runtime.InteropServices;

namespace LowRank.Native.Abi.Exports;

/// <summary>The functions of the header that set options.</summary>
internal static unsafe class OptionExports
{
    [UnmanagedCallersOnly(EntryPoint = "lowrank_options_new")]
    public static int New(nint* options)
    {
        try
        {
            Handles.Prepare(options);
            return Handles.Give(new Settings(), options);
        }
        catch (Exception failure)
        {
            return Status.Of(failure);
        }
    }

    [UnmanagedCallersOnly(EntryPoint = "lowrank_set_number")]
    public static int SetNumber(nint options, byte* name, double value)
    {
        try
        {
            Settings.Of(options).Set(Caller.Text(name, "the name"), value);
            return Status.Ok;
        }
        catch (Exception failure)
        {
            return Status.Of(failure);
        }
    }

    [UnmanagedCallersOnly(EntryPoint = "lowrank_set_text")]
    public static int SetText(nint options, byte* name, byte* value)
    {
        try
        {
            Settings.Of(options).Set(Caller.Text(name, "the name"), Caller.Text(value, "the value"));
            return Status.Ok;
        }
        catch (Exception failure)
        {
            return Status.Of(failure);
        }
    }

    [UnmanagedCallersOnly(EntryPoint = "lowrank_set_labels")]
    public static int SetLabels(nint options, byte* name, long count, nint* labels)
    {
        try
        {
            string?[] texts = Array.ConvertAll(
                Caller.Items(labels, count, "the labels").ToArray(),
                Marshal.PtrToStringUTF8
            );
            Settings.Of(options).Set(Caller.Text(name, "the name"), texts);
            return Status.Ok;
        }
        catch (Exception failure)
        {
            return Status.Of(failure);
        }
    }

    [UnmanagedCallersOnly(EntryPoint = "lowrank_set_start")]
    public static int SetStart(nint options, nint model)
    {
        try
        {
            var settings = Settings.Of(options);
            settings.Options = settings.Options with { WarmStart = model == 0 ? null : HeldModel.Of(model).Model };
            return Status.Ok;
        }
        catch (Exception failure)
        {
            return Status.Of(failure);
        }
    }
}
