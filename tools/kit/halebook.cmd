@echo off
rem Double-click for the page, or drop files here. The window waits, so that its words can be read.
rem No brackets are used: one in a file's name would end them.
setlocal
if not exist "%~dp0python\python.exe" goto zipped
set HALEBOOK_KIT=1
set "START=from halebook.terminal.main import main; main()"
echo Starting halebook. The first time, this can take a minute.
if "%~1"=="" goto page
"%~dp0python\python.exe" -I -X utf8 -c "%START%" %*
goto wait

:page
"%~dp0python\python.exe" -I -X utf8 -c "%START%" app
if "%ERRORLEVEL%"=="0" exit /b 0
goto wait

:zipped
echo Unzip the whole folder first: right-click the zip file, and choose Extract All.
pause
exit /b 2

:wait
set STATUS=%ERRORLEVEL%
pause
exit /b %STATUS%
