using System.CommandLine;
using System.CommandLine.Help;
using System.CommandLine.Invocation;
using LowRank.Native.Cli.Commands;
using LowRank.Native.Cli.Running;

namespace LowRank.Native.Cli;

internal static class Program
{
    private const string Overview = """
        Examples:
          lowrank complete table.csv -o filled.csv
          lowrank complete ratings.csv --model ratings.npz
          lowrank predict ratings.npz --top 10
          lowrank complete --help

        Exit status: 0 done; 2 bad input or usage; 3 not converged, the best answer still written; 1 anything else.
        """;

    private static int Main(string[] arguments)
    {
        try
        {
            Rehearsal.Begin(arguments);
            return (int)Run(arguments);
        }
        catch (Exception failure)
        {
            return (int)Failure.Report(failure);
        }
        finally
        {
            Rehearsal.Wait();
        }
    }

    private static ExitStatus Run(string[] arguments)
    {
        var root = new RootCommand(
            "Fills the gaps in tables, ratings and images, and recovers low-rank matrices from few measurements."
        )
        {
            new CompleteCommand(),
            new RecoverCommand(),
            new PredictCommand(),
            new RectifyCommand(),
            new PlanCommand(),
            new ExperimentCommand(),
            new ConvertCommand(),
            new InfoCommand(),
        };
        var help = root.Options.OfType<HelpOption>().Single();
        help.Action = new HelpWithExamples((HelpAction)help.Action!);

        // A file name may start with @, so that must not mean a file of further arguments.
        var parsed = root.Parse(arguments, new() { ResponseFileTokenReplacer = null, EnablePosixBundling = false });
        var command = parsed.CommandResult.Command as Subcommand;
        if (parsed.Action is not (null or ParseErrorAction))
            return (ExitStatus)parsed.Invoke(new() { EnableDefaultExceptionHandler = false });
        if (Mistake(parsed, command) is { } mistake)
        {
            throw new ArgumentException(
                $"{mistake} See 'lowrank {(command is null ? "" : command.Name + " ")}--help'."
            );
        }

        using var interrupts = new Interrupts();
        return command!.Run(parsed, interrupts);
    }

    private static string? Mistake(ParseResult parsed, Subcommand? command)
    {
        // The parser would take a mistyped option for the name of the input, and then blame the real name.
        IEnumerable<string> loose = [];
        if (command is not null && !parsed.Tokens.Any(token => token.Value == "--"))
        {
            loose = command.Arguments.Select(argument =>
                parsed.GetResult(argument)?.Tokens is [var token] ? token.Value : ""
            );
        }
        if (loose.Concat(parsed.UnmatchedTokens).FirstOrDefault(word => word is ['-', _, ..]) is { } option)
            return $"There is no option {option}.";
        if (command is null)
        {
            string commands = string.Join(
                ", ",
                parsed.RootCommandResult.Command.Subcommands.Select(known => known.Name)
            );
            return parsed.UnmatchedTokens is [var word, ..]
                ? $"'{word}' is not one of the commands: {commands}."
                : $"Name a command: {commands}.";
        }

        return parsed.Errors is [var first, ..] ? first.Message : null;
    }

    private sealed class HelpWithExamples(HelpAction standard) : SynchronousCommandLineAction
    {
        public override bool ClearsParseErrors => true;

        public override int Invoke(ParseResult parseResult)
        {
            standard.Invoke(parseResult);
            string text = parseResult.CommandResult.Command is Subcommand command ? ExamplesOf(command) : Overview;
            parseResult.InvocationConfiguration.Output.WriteLine(text);
            return 0;
        }

        private static string ExamplesOf(Subcommand command)
        {
            var lines = command.Examples.Select(example => $"  lowrank {command.Name} {example}".TrimEnd());
            return string.Join(Environment.NewLine, lines.Prepend("Examples:"));
        }
    }
}
