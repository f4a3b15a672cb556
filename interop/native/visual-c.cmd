@echo off
rem Runs the Visual C++ compiler for x64, which is on the path only in a developer prompt.
setlocal
if defined VCINSTALLDIR goto compile
set "finder=%ProgramFiles(x86)%\Microsoft Visual Studio\Installer\vswhere.exe"
set "tools=Microsoft.VisualStudio.Component.VC.Tools.x86.x64"
for /f "usebackq delims=" %%i in (`"%finder%" -latest -products * -requires %tools% -property installationPath`) do set "studio=%%i"
if defined studio goto prepare
echo error: Building on Windows needs Visual Studio or its Build Tools, with the C++ workload. 1>&2
exit /b 1
:prepare
call "%studio%\VC\Auxiliary\Build\vcvars64.bat" > nul
:compile
cl %*
