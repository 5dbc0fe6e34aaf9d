@echo off
rem Starts Knothe from this checkout, setting it up first if need be.
setlocal
set "interpreter=python"
where /q py && set "interpreter=py -3"
%interpreter% "%~dp0packaging\bootstrap.py" %*
set "status=%errorlevel%"
if "%status%"=="9009" echo Knothe needs Python 3.11 to 3.14.
if not "%status%"=="0" if "%~1"=="" pause
exit /b %status%
