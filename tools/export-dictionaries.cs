#!/usr/bin/env dotnet
// Prints OpenCV's marker code tables in the form of src/Adapters/Files/dictionaries.txt.
#:package OpenCvSharp4
#:package OpenCvSharp4.official.runtime.linux-x64
#:property PublishAot=false
using OpenCvSharp;
using OpenCvSharp.Aruco;

Console.WriteLine("# Marker codes from OpenCV (Apache-2.0), written by tools/export-dictionaries.cs.");
Console.WriteLine("# Each line: name, OpenCV's number for it, cells a side, correctable bits, then the codes by id.");
Console.WriteLine("# A code is hexadecimal: its cells row by row from the highest bit, with 1 for white.");
int[] sides = [4, 5, 6, 7],
    counts = [50, 100, 250, 1000];
IEnumerable<(string Name, int Number)> tables = sides
    .SelectMany(side => counts.Select(count => $"DICT_{side}X{side}_{count}"))
    .Select((name, number) => (name, number))
    .Concat([
        ("DICT_ARUCO_ORIGINAL", 16),
        ("DICT_APRILTAG_16h5", 17),
        ("DICT_APRILTAG_25h9", 18),
        ("DICT_APRILTAG_36h11", 20),
        ("DICT_ARUCO_MIP_36h12", 21),
    ]);
foreach ((string name, int number) in tables)
{
    using Dictionary dictionary = CvAruco.GetPredefinedDictionary((PredefinedDictionaryType)number);
    int side = dictionary.MarkerSize;
    IEnumerable<string> codes = Enumerable
        .Range(0, dictionary.BytesList.Rows)
        .Select(id =>
        {
            using var image = new Mat();

            // OpenCvSharp does not keep this alive during the call.
            using OutputArray output = image;
            dictionary.GenerateImageMarker(id, side + 2, output, 1);
            ulong code = Enumerable
                .Range(0, side * side)
                .Aggregate(0UL, (bits, cell) =>
                    (bits << 1) | (image.At<byte>(1 + (cell / side), 1 + (cell % side)) > 0 ? 1UL : 0)
                );
            return $"{code:x}";
        });

    // OpenCV corrects nothing in an AprilTag, whose name gives the least distance between two codes.
    int correctableBits = name.Contains("APRILTAG")
        ? (int.Parse(name.Split('h')[1]) - 1) / 2
        : dictionary.MaxCorrectionBits;
    Console.WriteLine($"{name} {number} {side} {correctableBits} {string.Join(' ', codes)}");
}
