// Starts a site, prints its one page, and exits.
var builder = WebApplication.CreateBuilder(args);
builder.Configuration
    .AddProtectedConfig("web.config")
    .AddEnvironmentVariables()
    .AddCommandLine(args);
builder.Logging.ClearProviders();

var app = builder.Build();
app.MapGet("/", (IConfiguration configuration) => $"{configuration["Theme"]} {configuration.GetConnectionString("Main")}");
app.Urls.Add("http://127.0.0.1:0");
await app.StartAsync();
using var client = new HttpClient(new SocketsHttpHandler { UseProxy = false });
Console.Write(await client.GetStringAsync(app.Urls.Single()));
