using System.Globalization;

namespace LowRank.Native.Execution;

internal static class Knob
{
    public static double Get(string name, double usual) => Environment.GetEnvironmentVariable(name) is { } text ? double.Parse(text, CultureInfo.InvariantCulture) : usual;
    public static void Say(string text) { if (Get("DBG", 0) > 0) Console.Error.WriteLine("DBG " + text); }
}

