// The names that machine.config of .NET Framework 4.8 declares, by group. The groups follow from the keys.

export const STOCK_SECTIONS: Readonly<Record<string, string>> = {
  "": `appSettings connectionStrings configBuilders system.codedom system.data system.data.dataset system.data.odbc
    system.data.oledb system.data.oracleclient system.data.sqlclient system.diagnostics system.windows.forms uri
    System.Windows.Forms.ApplicationConfigurationSection`,
  "system.net": "authenticationModules connectionManagement defaultProxy requestCaching settings webRequestModules",
  "system.net/mailSettings": "smtp",
  "system.runtime.caching": "memoryCache",
  "system.runtime.serialization": "dataContractSerializer",
  "system.serviceModel": `behaviors bindings client comContracts commonBehaviors diagnostics extensions machineSettings
    protocolMapping routing serviceHostingEnvironment services standardEndpoints tracking`,
  "system.serviceModel.activation": "diagnostics net.pipe net.tcp",
  "system.transactions": "defaultSettings machineSettings",
  "system.web": `anonymousIdentification authentication authorization browserCaps clientTarget compilation customErrors
    deployment deviceFilters fullTrustAssemblies globalization healthMonitoring hostingEnvironment httpCookies
    httpHandlers httpModules httpRuntime identity machineKey membership mobileControls pages
    partialTrustVisibleAssemblies profile protocols roleManager securityPolicy sessionPageState sessionState siteMap
    trace trust urlMappings webControls webParts webServices xhtmlConformance`,
  "system.web/caching": "cache outputCache outputCacheSettings sqlCacheDependency",
  "system.web.extensions": "",
  "system.web.extensions/scripting": "scriptResourceHandler",
  "system.web.extensions/scripting/webServices": "authenticationService jsonSerialization profileService roleService",
  "system.xaml.hosting": "httpHandlers",
  "system.xml.serialization": "dateTimeSerialization schemaImporterExtensions xmlSerializer",
};

/** Sections that can never be protected, by reason. */
export const UNPROTECTABLE_SECTIONS: Readonly<Record<string, string>> = {
  ".NET needs it in order to decrypt anything": "configSections configProtectedData",
  "the runtime reads it before anything can be decrypted": `assemblyBinding mscorlib runtime satelliteassemblies startup
    system.runtime.remoting system.web/processModel windows`,
  "IIS reads it natively and cannot decrypt it": "system.applicationHost system.ftpServer system.webServer",
};

/** Children of `system.web` that may stand only in the root of an application. */
export const APPLICATION_LEVEL_SECTIONS: readonly string[] = [
  "anonymousIdentification",
  "authentication",
  "healthMonitoring",
  "hostingEnvironment",
  "machineKey",
  "membership",
  "profile",
  "roleManager",
  "sessionState",
  "siteMap",
  "trust",
  "urlMappings",
];

export const MACHINE_KEY = "system.web/machineKey";
export const PROVIDERS_SECTION = "configProtectedData";
