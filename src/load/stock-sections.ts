// The built-in sections, which the default machine.config of .NET Framework 4.8 declares.
import { APPLICATION_LEVEL_SECTIONS } from "../site/folders.js";

/** The names of the sections in each section group. */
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

export const READ_BY_RUNTIME = "the runtime reads it before anything can be decrypted";

/** The sections that can never be encrypted, by reason. */
export const UNPROTECTABLE_SECTIONS: Readonly<Record<string, string>> = {
  ".NET needs it in order to decrypt anything": "configSections configProtectedData",
  [READ_BY_RUNTIME]: `assemblyBinding mscorlib runtime satelliteassemblies startup
    system.runtime.remoting system.web/processModel windows`,
  "IIS reads it natively and cannot decrypt it": "system.applicationHost system.ftpServer system.webServer",
};

/** The built-in sections whose `allowDefinition` is not `Everywhere`, by that value. */
export const ALLOW_DEFINITION: Readonly<Record<string, readonly string[]>> = {
  MachineOnly: [
    "system.serviceModel/commonBehaviors",
    "system.serviceModel/machineSettings",
    "system.transactions/machineSettings",
    "system.web/deployment",
    "system.web/processModel",
  ],
  MachineToWebRoot: ["system.web/protocols"],
  MachineToApplication: [
    ...APPLICATION_LEVEL_SECTIONS.map((name) => `system.web/${name}`),
    ...["cache", "outputCache", "outputCacheSettings", "sqlCacheDependency"].map(
      (name) => `system.web/caching/${name}`,
    ),
    ...["authenticationService", "profileService", "roleService"].map(
      (name) => `system.web.extensions/scripting/webServices/${name}`,
    ),
    "system.web.extensions/scripting/scriptResourceHandler",
    "system.runtime.caching/memoryCache",
    "system.serviceModel/serviceHostingEnvironment",
  ],
};

export const MACHINE_KEY = "system.web/machineKey";
export const PROVIDERS_SECTION = "configProtectedData";
export const BUILDERS_SECTION = "configBuilders";
export const HTTP_RUNTIME = "system.web/httpRuntime";

/** The handlers of the built-in sections whose content configseal checks. */
export const STOCK_HANDLERS: Readonly<Record<string, string>> = {
  appSettings: "System.Configuration.AppSettingsSection",
  connectionStrings: "System.Configuration.ConnectionStringsSection",
  "System.Windows.Forms.ApplicationConfigurationSection": "System.Configuration.AppSettingsSection",
};
