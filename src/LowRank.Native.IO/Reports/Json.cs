using System.Buffers;
using System.Text.Encodings.Web;
using System.Text.Json;

namespace LowRank.Native.IO.Reports;

/// <summary>Writes reports without reflection. JSON has no NaN or infinity, so those become null.</summary>
internal static class Json
{
    public static ReadOnlyMemory<byte> Object(Action<Utf8JsonWriter> addFields)
    {
        var buffer = new ArrayBufferWriter<byte>();
        var options = new JsonWriterOptions
        {
            Indented = true,
            NewLine = "\n",
            Encoder = JavaScriptEncoder.UnsafeRelaxedJsonEscaping,
        };
        using (var json = new Utf8JsonWriter(buffer, options))
        {
            json.WriteStartObject();
            addFields(json);
            json.WriteEndObject();
        }

        buffer.Write("\n"u8);
        return buffer.WrittenMemory;
    }

    public static void WriteFinite(this Utf8JsonWriter json, string name, double? value)
    {
        json.WritePropertyName(name);
        json.WriteFiniteValue(value ?? double.NaN);
    }

    /// <summary>Writes an array; a null name makes it an element of the enclosing one.</summary>
    public static void WriteNumbers(this Utf8JsonWriter json, string? name, ReadOnlySpan<double> values)
    {
        if (name is not null)
            json.WritePropertyName(name);
        json.WriteStartArray();
        foreach (double value in values)
            json.WriteFiniteValue(value);
        json.WriteEndArray();
    }

    public static void WriteStrings(this Utf8JsonWriter json, string name, IEnumerable<string> values)
    {
        json.WriteStartArray(name);
        foreach (string value in values)
            json.WriteStringValue(value);
        json.WriteEndArray();
    }

    private static void WriteFiniteValue(this Utf8JsonWriter json, double value)
    {
        if (double.IsFinite(value))
            json.WriteNumberValue(value);
        else
            json.WriteNullValue();
    }
}
