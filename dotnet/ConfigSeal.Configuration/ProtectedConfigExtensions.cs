using ConfigSeal;
using Microsoft.Extensions.FileProviders;

namespace Microsoft.Extensions.Configuration;

/// <summary>Adds a web.config or app.config file to an <see cref="IConfigurationBuilder"/>.</summary>
public static class ProtectedConfigExtensions
{
    /// <inheritdoc cref="AddProtectedConfig(IConfigurationBuilder, string, bool, bool)"/>
    public static IConfigurationBuilder AddProtectedConfig(this IConfigurationBuilder builder, string path) =>
        builder.AddProtectedConfig(path, optional: false);

    /// <inheritdoc cref="AddProtectedConfig(IConfigurationBuilder, string, bool, bool)"/>
    public static IConfigurationBuilder AddProtectedConfig(this IConfigurationBuilder builder, string path, bool optional) =>
        builder.AddProtectedConfig(path, optional, reloadOnChange: false);

    /// <summary>
    /// Adds the file's app settings under their own names, and its connection strings under ConnectionStrings:NAME.
    /// Encrypted sections are decrypted. The values replace those of the sources that were added earlier.
    /// </summary>
    /// <param name="builder">The builder to add the file to.</param>
    /// <param name="path">The file. A relative path starts at the builder's base path, as it does for AddJsonFile.</param>
    /// <param name="optional">Whether the file may be missing.</param>
    /// <param name="reloadOnChange">Whether to read the file again when it changes. If that fails, the old values stay.</param>
    public static IConfigurationBuilder AddProtectedConfig(this IConfigurationBuilder builder, string path, bool optional, bool reloadOnChange)
    {
        ArgumentException.ThrowIfNullOrEmpty(path);
        var source = new ProtectedConfigSource { Path = path, Optional = optional, ReloadOnChange = reloadOnChange };
        if (Path.IsPathFullyQualified(path)) source.ResolveFileProvider();
        source.FileProvider ??= builder.GetFileProvider();
        return builder.Add(source);
    }
}
