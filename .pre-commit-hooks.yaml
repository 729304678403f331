- id: configseal-check
  name: configseal check
  description: Refuse readable secrets and broken protected sections in .NET configuration files
  language: node
  entry: configseal check --staged
  files: (?i)\.config$
  exclude: (?i)(^|/)(packages|nuget)\.config$
