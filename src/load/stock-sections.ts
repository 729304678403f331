// The names that machine.config of .NET Framework 4.8 declares, by group. The groups follow from the keys.
import { APPLICATION_LEVEL_SECTIONS } from "../site/folders.js";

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

/** Each stock section's `allowDefinition`, where it is not `Everywhere`. */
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

/** The classes behind the stock sections whose content the model knows. */
export const STOCK_HANDLERS: Readonly<Record<string, string>> = {
  appSettings: "System.Configuration.AppSettingsSection",
  connectionStrings: "System.Configuration.ConnectionStringsSection",
  "System.Windows.Forms.ApplicationConfigurationSection": "System.Configuration.AppSettingsSection",
};
