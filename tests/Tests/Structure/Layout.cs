using System.Text.RegularExpressions;
using Microsoft.CodeAnalysis;
using Microsoft.CodeAnalysis.CSharp;
using Microsoft.CodeAnalysis.CSharp.Syntax;

namespace OnboardConsensus.Tests;

/// <summary>One source file's use of a type or member that another declares. Paths start below src.</summary>
internal sealed record Use(string From, string To, string Name);

/// <summary>The order of projects and folders that docs/architecture.md draws.</summary>
internal sealed class Layout
{
    private readonly Dictionary<string, int> _lineOf = [];

    public Layout(string page)
    {
        string project = "";
        foreach (
            (int line, string text) in Regex
                .Match(page, "```text\n(.*?)```", RegexOptions.Singleline)
                .Groups[1]
                .Value.Split('\n')
                .Index()
        )
        {
            project = text.StartsWith("src/", StringComparison.Ordinal) ? text.Split(' ')[0][4..] : project;
            foreach (
                string part in text.Split(' ', StringSplitOptions.RemoveEmptyEntries)
                    .TakeWhile(word => Regex.IsMatch(word, @"^\w+(/|\.cs)$"))
            )
            {
                _lineOf[$"{project}/{part.TrimEnd('/')}"] = line;
            }
        }
    }

    public IEnumerable<string> Parts => _lineOf.Keys;

    /// <summary>The folder just below a file's project, or the file itself if it lies at the project's top.</summary>
    public static string PartOf(string path) => string.Join('/', path.Split('/')[..2]);

    /// <summary>Asks the compiler, because constants leave no trace in an assembly and a parent namespace needs no using line.</summary>
    public static Use[] UsesAmong(IEnumerable<(string Path, string Text)> files)
    {
        const string ImplicitUsings =
            "global using System; global using System.IO; global using System.Linq;"
            + "global using System.Collections.Generic; global using System.Threading; global using System.Threading.Tasks;";
        SyntaxTree[] trees = [.. files.Select(file => CSharpSyntaxTree.ParseText(file.Text, path: file.Path))];
        IEnumerable<MetadataReference> libraries = ((string)AppContext.GetData("TRUSTED_PLATFORM_ASSEMBLIES"))
            .Split(Path.PathSeparator)
            .Where(path => !Path.GetFileName(path).StartsWith("onboard", StringComparison.OrdinalIgnoreCase))
            .Select(path => MetadataReference.CreateFromFile(path));
        var compilation = CSharpCompilation.Create(
            "all",
            [.. trees, CSharpSyntaxTree.ParseText(ImplicitUsings)],
            libraries
        );
        return [.. trees.AsParallel().SelectMany(tree => UsesIn(compilation.GetSemanticModel(tree))).Distinct()];
    }

    public bool Allows(Use use) =>
        PartOf(use.From) == PartOf(use.To)
        || (_lineOf[PartOf(use.To)] < _lineOf[PartOf(use.From)] && (!IsInAgent(use.To) || IsInAgent(use.From)));

    private static bool IsInAgent(string path) => path.StartsWith("OnboardAgent/", StringComparison.Ordinal);

    private static IEnumerable<Use> UsesIn(SemanticModel model) =>
        from name in model.SyntaxTree.GetRoot().DescendantNodes().OfType<SimpleNameSyntax>()
        let found = model.GetSymbolInfo(name)
        let symbol = found.Symbol ?? found.CandidateSymbols.FirstOrDefault()
        where symbol is ITypeSymbol or { ContainingType.IsTupleType: false }
        from declaration in symbol.DeclaringSyntaxReferences
        select new Use(model.SyntaxTree.FilePath, declaration.SyntaxTree.FilePath, symbol.Name);
}
