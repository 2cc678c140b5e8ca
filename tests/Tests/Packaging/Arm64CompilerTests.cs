using System.Reflection.Metadata;
using System.Reflection.PortableExecutable;
using OnboardConsensus.Adapters.Files;
using OnboardConsensus.Agent.Cameras;
using OnboardConsensus.Mission;
using OnboardConsensus.Protocol.Grids;

namespace OnboardConsensus.Tests;

/// <summary>No x64 test can see these faults, and the flights on emulated ARM64 are too slow for every change.</summary>
public sealed class Arm64CompilerTests
{
    [Theory]
    [InlineData(typeof(Grid))]
    [InlineData(typeof(MissionCore))]
    [InlineData(typeof(CalibrationFile))]
    [InlineData(typeof(CameraFeed))]
    public void The_agent_sets_vector_elements_only_through_VectorAxes(Type inAssembly)
    {
        using var file = new PEReader(File.OpenRead(inAssembly.Assembly.Location));
        MetadataReader metadata = file.GetMetadataReader();
        string[] calls =
        [
            .. from member in metadata.MemberReferences.Select(metadata.GetMemberReference)
            where member.Parent.Kind == HandleKind.TypeReference
            let type = metadata.GetTypeReference((TypeReferenceHandle)member.Parent)
            select $"{metadata.GetString(type.Name)}.{metadata.GetString(member.Name)}",
        ];

        Assert.NotEmpty(calls);
        Assert.All(calls, call => Assert.DoesNotMatch(@"^(Vector\d*|Quaternion)\.(set_Item|WithElement)$", call));
    }
}
