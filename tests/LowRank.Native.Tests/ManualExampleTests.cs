using System.Diagnostics;
using System.Globalization;
using System.Reflection;
using System.Text.RegularExpressions;
using LowRank.Native.Testing;
using Microsoft.CodeAnalysis;
using Microsoft.CodeAnalysis.CSharp;

namespace LowRank.Native.Tests;

/// /// <summary>The manual's C# examples, each compiled as the whole of a new console project, and the embedding
/// sample.</summary>
public sealed partial class ManualExampleTests
{
    [Theory]
    [InlineData(
        "README.md",
        "6.000 and 6.000, at rank 1: Converged|Converged: -0.990 Converged: -0.991 Converged: -0.993"
    )]
    [InlineData("docs/library.md", "True: 3.000|3.000 and 10.000")]
    public void TheExamplesRunAsPasted(string page, string printed)
    {
        var examples = CodeBlock().Matches(File.ReadAllText(Repository.PathOf(page)));
        Assert.Equal(printed.Split('|'), examples.Select(example => Run(example.Groups[1].Value)));
    }

    [Fact]
    public void TheEmbeddingSampleAllocatesNothingAfterItsFirstFrame()
    {
        var run = ExternalTool.Run(
            new ProcessStartInfo(
                Path.Combine(AppContext.BaseDirectory, OperatingSystem.IsWindows() ? "Embedding.exe" : "Embedding")
            )
        );
        Assert.True(run.ExitCode == 0, run.Output + run.Error);
        Assert.All(run.Output.Split('\n', StringSplitOptions.RemoveEmptyEntries)[2..], line =>
            Assert.Matches(@"Converged .* error \d.\dE-00[4-9], 0 bytes", line)
        );
    }

    // The example's Console is a stand-in, since other tests run beside this one.
    private static string Run(string example)
    {
        const string Prelude = """
            global using System;
            public static class Console
            {
                public static readonly System.Collections.Generic.List<string> Lines = [];
                public static void WriteLine(string line) => Lines.Add(line);
            }
            """;
        string[] assemblies = ((string)AppContext.GetData("TRUSTED_PLATFORM_ASSEMBLIES")).Split(Path.PathSeparator);
        var compilation = CSharpCompilation.Create(
            "Example",
            [CSharpSyntaxTree.ParseText(Prelude), CSharpSyntaxTree.ParseText(example)],
            assemblies.Select(path => MetadataReference.CreateFromFile(path))
        );
        using var image = new MemoryStream();
        Assert.DoesNotContain(compilation.Emit(image).Diagnostics, found => found.Severity == DiagnosticSeverity.Error);

        CultureInfo.CurrentCulture = CultureInfo.InvariantCulture;
        var program = Assembly.Load(image.ToArray());
        program.EntryPoint.Invoke(null, [Array.Empty<string>()]);
        return string.Join(' ', (List<string>)program.GetType("Console").GetField("Lines").GetValue(null));
    }

    [GeneratedRegex("```csharp(.*?)```", RegexOptions.Singleline)]
    private static partial Regex CodeBlock();
}
