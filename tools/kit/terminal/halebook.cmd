@echo off
rem For a command prompt or a script: it never waits. Put this folder on PATH.
setlocal
set HALEBOOK_KIT=1
"%~dp0..\python\python.exe" -I -X utf8 -c "from halebook.terminal.main import main; main()" %*
exit /b %ERRORLEVEL%
