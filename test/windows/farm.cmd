@echo off
rem A deployment script as people have them, with only the program's name changed. It never says "call".
rem Run it with "first" on one server and then with "second" on another, in a folder that holds "my site".
configseal -pc "ConfigsealFarm" -exp
if errorlevel 1 exit /b 1
if "%1"=="first" configseal -px "ConfigsealFarm" farm.xml -pri
if "%1"=="second" configseal -pi "ConfigsealFarm" farm.xml
if errorlevel 1 exit /b 2
configseal -pa "ConfigsealFarm" "NT AUTHORITY\NETWORK SERVICE"
if errorlevel 1 exit /b 3
if "%1"=="first" configseal -pef "connectionStrings" "my site" -prov "Farm"
if "%1"=="first" configseal -pef "appSettings" "my site" -prov "Farm"
if "%1"=="second" configseal -pdf "appSettings" "my site"
if errorlevel 1 exit /b 4
echo Finished
