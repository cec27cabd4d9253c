# The part of build.ps1 that obtains OpenBLAS, packs and installs. It uses that script's variables and functions.

$thisSystem = if ($onWindows) { 'win-x64' } else { 'linux-x64' }

# The official release has LAPACKE inside and 32-bit integers. The two variables name a mirror, or another release.
function Get-OpenBlasRelease {
    $address = 'https://github.com/OpenMathLib/OpenBLAS/releases/download/v0.3.30/OpenBLAS-0.3.30-x64.zip'
    $hash = '8b04387766efc05c627e26d24797ec0d4ed4c105ec14fa7400aa84a02db22b66'
    if ($env:LOWRANK_OPENBLAS_URL) { $address = $env:LOWRANK_OPENBLAS_URL }
    if ($env:LOWRANK_OPENBLAS_SHA256) { $hash = $env:LOWRANK_OPENBLAS_SHA256 }
    $archive = Join-Path $artifacts "downloads/openblas-$hash.zip"
    if ([IO.File]::Exists($archive)) { return $archive }

    $null = [IO.Directory]::CreateDirectory((Join-Path $artifacts 'downloads'))
    $ProgressPreference = 'SilentlyContinue' # The progress bar slows Windows PowerShell's downloads many times over.
    try { $content = (Invoke-WebRequest -UseBasicParsing -Uri $address -ErrorAction Stop).RawContentStream.ToArray() }
    catch { throw "could not download $address ($($_.Exception.Message)). Save it as $archive, and try again." }
    $found = (Get-FileHash -InputStream ([IO.MemoryStream]::new($content)) -Algorithm SHA256).Hash
    if ($found -ne $hash) { throw "$address has the SHA-256 $found, and not $hash." }
    [IO.File]::WriteAllBytes("$archive.tmp", $content)
    [IO.File]::Move("$archive.tmp", $archive)
    $archive
}

# Windows binds each import to one DLL by name, so a name of our own is all that keeps this copy private.
function Add-PrivateBlas([string] $System, [string] $Folder) {
    if ($System -eq 'linux-x64') { return Invoke-Quietly bash @((Join-Path $root 'packaging/openblas/link-linux.sh'), $Folder) }
    Add-Type -AssemblyName System.IO.Compression.FileSystem
    $archive = [IO.Compression.ZipFile]::OpenRead((Get-OpenBlasRelease))
    try {
        $entry = $archive.Entries | Where-Object Name -EQ 'libopenblas.dll' | Select-Object -First 1
        if (-not $entry) { throw 'the OpenBLAS archive holds no libopenblas.dll.' }
        $null = [IO.Directory]::CreateDirectory($Folder)
        [IO.Compression.ZipFileExtensions]::ExtractToFile($entry, (Join-Path $Folder 'lowrank_openblas.dll'), $true)
    }
    finally { $archive.Dispose() }
}

function Invoke-PackProject([string] $Target, [string[]] $Systems) {
    Assert-Prerequisites
    foreach ($system in $Systems) {
        if ($system -notin 'linux-x64', 'win-x64') { throw "there is no package for $system; the systems are linux-x64 and win-x64." }
        # Windows cannot build Linux's libraries, but packs those that were copied to artifacts/runtimes/linux-x64/lib.
        if ($onWindows -and $system -ne $thisSystem) { continue }
        Write-Step "Building OpenBLAS and the transforms for $system"
        Add-PrivateBlas $system (Join-Path $artifacts "runtimes/$system/lib")
        Build-Shim "runtimes/$system" @(if ($system -ne $thisSystem) { '--toolchain', (Join-Path $root 'cmake/mingw-w64.cmake') })
    }
    Write-Step "Compiling for $Systems, which takes a minute or two"
    Invoke-Quietly dotnet @('msbuild', (Join-Path $root 'packaging/Pack.proj'), "-t:$Target", "-p:PackedRuntimes=$($Systems -join '+')")
}

function New-Packages([string[]] $Systems) {
    Invoke-PackProject 'Pack' $(if ($Systems) { $Systems } else { $thisSystem })
    (Get-ChildItem -LiteralPath (Join-Path $artifacts 'packages')).FullName
}

function New-CLibrary {
    if ($onWindows -and -not (Test-VisualStudio)) { throw "the C interface needs Visual Studio's Build Tools with 'Desktop development with C++'." }
    Invoke-PackProject 'CLibrary' $thisSystem
    Write-Output "Built $(Join-Path $artifacts 'c')"
}

function New-Wheel {
    if (-not $onWindows) { throw 'on Linux, use ./build.sh wheel.' }
    if (-not (Test-Tool python)) { throw 'the wheel needs Python, and then: python -m pip install build' }
    New-CLibrary
    Invoke-Quietly dotnet @('msbuild', (Join-Path $root 'packaging/Pack.proj'), '-t:Wheel', "-p:PackedRuntimes=$thisSystem")
    (Get-ChildItem -LiteralPath (Join-Path $artifacts 'packages') -Filter '*.whl').FullName
}

function Install-Program([string] $Folder) {
    $ErrorActionPreference = 'Stop'
    if (-not $Folder) { $Folder = Join-Path ([Environment]::GetFolderPath('LocalApplicationData', 'Create')) 'Programs/lowrank' }
    $Folder = $ExecutionContext.SessionState.Path.GetUnresolvedProviderPathFromPSPath($Folder).TrimEnd('/', '\')
    if ((Test-Path -LiteralPath $Folder) -and (Get-ChildItem -LiteralPath $Folder -Force) -and -not [IO.File]::Exists((Join-Path $Folder 'lowrank.dll'))) {
        throw "$Folder holds something else; name a folder for lowrank alone."
    }
    # Under 'Stop', Windows PowerShell would take a tool's first line on standard error for a failure.
    & { $ErrorActionPreference = 'Continue'; Invoke-PackProject 'Programs' $thisSystem }
    $null = [IO.Directory]::CreateDirectory($Folder)
    Get-ChildItem -LiteralPath (Join-Path $artifacts "programs/lowrank-$thisSystem") | Copy-Item -Destination $Folder -Recurse -Force
    Write-Output "Installed $(Join-Path $Folder "lowrank$suffix")"
    if ($Folder -notin ($env:PATH -split [IO.Path]::PathSeparator)) { Write-Output "Add $Folder to PATH to run it as lowrank." }
}
