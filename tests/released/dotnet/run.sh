#!/usr/bin/env bash
# Builds Program.cs in the current folder against the assemblies in $1, and runs it on the examples in $2.
set -euo pipefail
cp "$(dirname "$0")/Program.cs" .
cat > program.csproj <<END
<Project Sdk="Microsoft.NET.Sdk">
  <PropertyGroup>
    <OutputType>Exe</OutputType>
    <TargetFramework>net10.0</TargetFramework>
    <ImplicitUsings>enable</ImplicitUsings>
    <InvariantGlobalization>true</InvariantGlobalization>
    <UseAppHost>false</UseAppHost>
    <NuGetAudit>false</NuGetAudit>
    <RunAnalyzers>false</RunAnalyzers>
  </PropertyGroup>
  <ItemGroup>
    <Reference Include="$1/QuantileBridge.dll" />
    <Reference Include="$1/QuantileBridge.Data.dll" />
  </ItemGroup>
</Project>
END
dotnet build -v quiet -o built >&2
dotnet built/program.dll "$2"
