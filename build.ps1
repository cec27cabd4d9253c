# Builds, runs, tests and lints LowRank.Native on Windows, with MSVC or MinGW. It downloads OpenBLAS, and names any tool that is missing.
# There is no param block, so that lowrank's own options, such as -o, pass through untouched.
Set-StrictMode -Version Latest

$root = $PSScriptRoot
$artifacts = Join-Path $root 'artifacts'
$onWindows = [Environment]::OSVersion.Platform -eq 'Win32NT'
$suffix = if ($onWindows) { '.exe' } else { '' }
$program = Join-Path $artifacts "bin/lowrank$suffix"
$stamp = Join-Path $artifacts 'bin/.sources'
$count = @{ Passed = 0; Failed = 0; Skipped = 0 }

$usage = @'
usage: .\build.ps1                   build artifacts\bin\lowrank.exe
       .\build.ps1 run ARGS          build if anything changed, then run lowrank ARGS
       .\build.ps1 test              build, then run every test
       .\build.ps1 lint              check formatting, and run the analyzers and linters
       .\build.ps1 bench ARGS        build, then run bench/run.sh ARGS (needs bash)
       .\build.ps1 pack              write the packages to artifacts\packages
       .\build.ps1 c                 build the C interface in artifacts\c (needs MSVC)
       .\build.ps1 wheel             that, and the Python wheel in artifacts\packages
       .\build.ps1 install [FOLDER]  put a self-contained lowrank in FOLDER
Where scripts are blocked, begin with: powershell -ExecutionPolicy Bypass -File .\build.ps1
'@

. (Join-Path $root 'packaging/Packaging.ps1')

function Test-Tool([string] $Name) { [bool](Get-Command $Name -CommandType Application -ErrorAction SilentlyContinue) }

function Write-Step([string] $Text) { [Console]::Error.WriteLine("$Text...") }

# Runs a command, and shows its output only if it fails.
function Invoke-Quietly([string] $Tool, [string[]] $Arguments) {
    $output = & $Tool @Arguments 2>&1 | Out-String
    if ($LASTEXITCODE -ne 0) { throw "this failed: $Tool $Arguments`n$output" }
}

# The script shares its caller's session, so a variable is put back afterwards.
function Use-Variable([string] $Name, [string] $Value, [scriptblock] $Action) {
    $before = Get-Item "env:$Name" -ErrorAction SilentlyContinue
    Set-Item "env:$Name" $Value
    try { & $Action } finally { if ($before) { Set-Item "env:$Name" $before.Value } else { Remove-Item "env:$Name" } }
}

function Test-VisualStudio {
    if (-not $onWindows) { return $false }
    $locator = "${env:ProgramFiles(x86)}\Microsoft Visual Studio\Installer\vswhere.exe"
    (Test-Path -LiteralPath $locator) -and (& $locator -latest -products * -requires Microsoft.VisualStudio.Component.VC.Tools.x86.x64 -property installationPath)
}

function Assert-Prerequisites {
    $missing = @()
    if (-not ((Test-Tool dotnet) -and (@(dotnet --list-sdks) -match '^10\.'))) { $missing += 'The .NET 10 SDK: winget install Microsoft.DotNet.SDK.10' }
    if (-not (Test-Tool cmake)) { $missing += 'CMake: winget install Kitware.CMake' }
    if (-not ((Test-VisualStudio) -or (Test-Tool gcc))) {
        $missing += "A C compiler: Visual Studio's Build Tools with 'Desktop development with C++', or MinGW-w64 with gcc and mingw32-make on PATH"
    }
    if ($missing) { throw "install the following, then try again in a new terminal.`n  $($missing -join "`n  ")" }
}

function Build-Shim([string] $Folder, [string[]] $Options = @()) {
    $place = Join-Path $artifacts $Folder
    $generator = @(if ($onWindows -and -not $env:CMAKE_GENERATOR -and -not (Test-VisualStudio)) { '-G', 'MinGW Makefiles' })
    Invoke-Quietly cmake (@('-S', (Join-Path $root 'native'), '-B', $place, '-DCMAKE_BUILD_TYPE=Release') + $generator + $Options)
    Invoke-Quietly cmake @('--build', $place, '--config', 'Release', '--parallel')
}

# Changes whenever a source is edited, added or removed, or the checkout moves.
function Get-Fingerprint {
    $sources = 'src', 'native', 'cmake' | ForEach-Object { Get-ChildItem -LiteralPath (Join-Path $root $_) -Recurse -File }
    $sources += 'Directory.Build.props', 'global.json', 'build.ps1' | ForEach-Object { Get-Item -LiteralPath (Join-Path $root $_) }
    ($sources | ForEach-Object { "$($_.FullName) $($_.Length) $($_.LastWriteTimeUtc.Ticks)" }) -join "`n"
}

function Build-Program {
    $sources = Get-Fingerprint
    if ([IO.File]::Exists($program) -and [IO.File]::Exists($stamp) -and [IO.File]::ReadAllText($stamp) -ceq $sources) { return }
    Assert-Prerequisites
    Write-Step 'Building lowrank, which takes a minute or two; later runs skip this'
    Build-Shim 'native'
    if (-not $env:LOWRANK_BLAS) { Add-PrivateBlas $thisSystem (Join-Path $artifacts 'native/lib') }
    Invoke-Quietly dotnet @('publish', (Join-Path $root 'src/LowRank.Native.Cli'), '-c', 'Release', '-o', (Join-Path $artifacts 'bin'))
    [IO.File]::WriteAllText($stamp, $sources)
}

# Runs one step of the tests. Whatever stops it from giving a count is one failure.
function Invoke-Step([string] $Name, [scriptblock] $Step) {
    Write-Output "== $Name"
    try { & $Step } catch {
        Write-Output "FAILED: $Name, $_"
        $count.Failed++
    }
}

function Test-Shim([string] $Folder, [string[]] $Options = @()) {
    Build-Shim $Folder ($Options + '-DLOWRANK_TESTS=ON')
    Invoke-CTest $Folder
}

function Invoke-CTest([string] $Folder) {
    $results = Join-Path $artifacts "$Folder/tests.xml"
    [IO.File]::Delete($results)
    ctest --test-dir (Join-Path $artifacts $Folder) -C Release --output-junit tests.xml --output-on-failure --timeout 600 2>&1 | Out-String
    if (-not [IO.File]::Exists($results)) { throw "ctest ended with status $LASTEXITCODE, and no results" }
    $suite = ([xml][IO.File]::ReadAllText($results)).testsuite
    $total, $failures, $skips = [int]$suite.tests, [int]$suite.failures, ([int]$suite.skipped + [int]$suite.disabled)
    $count.Passed += $total - $failures - $skips
    $count.Failed += $failures
    $count.Skipped += $skips
    if ($total -eq 0 -or ($LASTEXITCODE -ne 0 -and $failures -eq 0)) { throw "ctest ended with status $LASTEXITCODE, after $total tests" }
}

function Test-CInterface {
    Invoke-PackProject 'CLibrary' $thisSystem
    $place = Join-Path $artifacts 'c-tests'
    Invoke-Quietly cmake @('-S', (Join-Path $root 'tests/c'), '-B', $place, "-DCMAKE_PREFIX_PATH=$(Join-Path $artifacts 'c')")
    Invoke-Quietly cmake @('--build', $place, '--config', 'Release')
    Use-Variable PATH "$(Join-Path $artifacts 'c/lib')$([IO.Path]::PathSeparator)$env:PATH" { Invoke-CTest 'c-tests' }
}

function Test-Project([string] $Project, [string[]] $Options = @()) {
    $log = & (Join-Path $artifacts "build/bin/$Project/release/$Project$suffix") -noLogo -noColor @Options 2>&1 | Out-String
    Write-Output $log
    if ($log -notmatch 'Total: ([1-9]\d*), Errors: (\d+), Failed: (\d+), Skipped: (\d+), Not Run: (\d+)') { throw 'it crashed or ran no tests' }
    $total, $faults, $failures, $skips, $unrun = 1..5 | ForEach-Object { [int]$Matches[$_] }
    $count.Passed += $total - $failures - $skips - $unrun
    $count.Failed += $failures + $faults
    $count.Skipped += $skips + $unrun
    if ($LASTEXITCODE -ne 0 -and $failures + $faults -eq 0) { throw "it ended with status $LASTEXITCODE" }
}

function Test-All {
    Invoke-Step 'C tests' { Test-Shim 'native-tests' }
    # MinGW has no sanitizers, and MSVC finds its own only from a developer prompt.
    if (-not $onWindows -or (Test-Tool cl)) { Invoke-Step 'C tests under the sanitizers' { Test-Shim 'native-sanitized' '-DLOWRANK_SANITIZE=ON' } }
    # NativeAOT links with MSVC alone.
    if (-not $onWindows -or (Test-VisualStudio)) { Invoke-Step 'The C interface' { Test-CInterface } }
    foreach ($project in (Get-ChildItem -LiteralPath (Join-Path $root 'tests') -Directory -Filter '*.Tests').Name) {
        Invoke-Step $project {
            Invoke-Quietly dotnet @('build', (Join-Path $root "tests/$project"), '-c', 'Release')
            Use-Variable LOWRANK_PROGRAM $program { Test-Project $project }
            if ($project -ne 'LowRank.Native.Tests') { return }
            foreach ($setting in 'DOTNET_EnableAVX2', 'DOTNET_EnableHWIntrinsic') {
                Invoke-Step "$setting=0" { Use-Variable $setting 0 { Test-Project $project '-class', '*.Matrices.*' } }
            }
        }
    }
}

# clang-tidy and the linters of scripts run only in build.sh.
function Invoke-Linters {
    Assert-Prerequisites
    if (-not (Test-Tool clang-format)) { throw 'install clang-format: winget install LLVM.LLVM' }
    Invoke-Quietly dotnet @('build', (Join-Path $root 'LowRank.Native.sln'), '-c', 'Release', '-p:Lint=true', '--no-incremental', '--verbosity', 'quiet')
    Push-Location $root
    try {
        Invoke-Quietly dotnet @('tool', 'restore')
        Invoke-Quietly dotnet @('csharpier', 'check', '.')
    }
    finally { Pop-Location }
    $files = Get-ChildItem -LiteralPath (Join-Path $root 'native') -Recurse -File | Where-Object Extension -In '.c', '.h'
    Invoke-Quietly clang-format (@('--dry-run', '--Werror') + $files.FullName)
    Write-Output 'Lint passed.'
}

$command = if ($args.Count) { $args[0] } else { 'build' }
# PowerShell reads 0.5,4.5 as an array of numbers, and lowrank needs it as it was typed. A cast ignores the locale, and -join does not.
$rest = @($args | Select-Object -Skip 1 | ForEach-Object { @($_ | ForEach-Object { [string]$_ }) -join ',' })
try {
    switch ($command) {
        'build' {
            Build-Program
            Write-Output "Built $program"
        }
        'run' {
            Build-Program
            if ($MyInvocation.ExpectingInput) { $input | & $program @rest } else { & $program @rest }
            exit $LASTEXITCODE
        }
        'test' {
            Invoke-Step 'build' { Build-Program }
            if ($count.Failed -eq 0) { Test-All }
            if ($count.Skipped) { Write-Output "$($count.Skipped) skipped" }
            Write-Output "$($count.Passed) passed, $($count.Failed) failed"
            exit [int]($count.Failed -gt 0)
        }
        'lint' { Invoke-Linters }
        'c' { New-CLibrary }
        'wheel' { New-Wheel }
        'pack' { New-Packages $rest }
        'install' { Install-Program ($rest | Select-Object -First 1) }
        'bench' {
            if (-not (Test-Tool bash)) { throw 'the benchmarks need bash: winget install Git.Git' }
            Build-Program
            bash (Join-Path $root 'bench/run.sh') @rest
            exit $LASTEXITCODE
        }
        { $_ -in 'help', '-h', '--help' } { Write-Output $usage }
        default {
            [Console]::Error.WriteLine($usage)
            exit 2
        }
    }
}
catch {
    [Console]::Error.WriteLine("build.ps1: $_")
    exit 1
}
exit 0
