// A user's program for release 0.1.0. It reads the examples in its first argument, and prints what it finds.
using QuantileBridge;
using QuantileBridge.Data;

Table panel = DataFile.Read(Path.Combine(args[0], "panel.csv"), new ReadOptions { Missing = ["NA"] });
Table wages = DataFile.Read(Path.Combine(args[0], "wages.csv"));
Table zones = DataFile.Read(Path.Combine(args[0], "zones.csv"));
const string Instrumented = "score ~ grade | student | enrolled ~ offered";

var options = new FitOptions { Tau = [0.25, 0.75], Vcov = Vcov.Cluster, Cluster = ["school"], Bandwidth = Bandwidth.Bofinger };
var model = new Model(Estimator.Qr, "score ~ grade + offered | student", options.With("kernel", "uniform"));
FitResult fit = model.Fit(panel, new Progress<FitProgress>(), CancellationToken.None);
Print("qr", fit);
Console.WriteLine($"wald: {fit.Wald("offered[0.25] = offered[0.75]").Statistic:G6}");
Console.WriteLine($"effect: {fit.Effects(0.25)["student"]["17"]:G6}");
Console.WriteLine($"row: {fit.Fitted(0.25)[0]:G6} {fit.Residuals(0.25)[0]:F5}");
var pupil = new Table { { "student", [17] }, { "grade", [3] }, { "offered", [1] } };
Console.WriteLine($"prediction: {fit.Predict(pupil, 0.75)[0]:G6}");

var onGrid = new FitOptions { Tau = [0.137], Grid = [new GridAxis(0, 3, 0.5)] };
Print("ivqr", new Model(Estimator.IvQr, "score ~ grade | enrolled ~ offered", onGrid).Fit(panel));
Print("mmqr", new Model(Estimator.MmQr, "score ~ offered | student + grade").Fit(panel));
Print("ols", new Model(Estimator.Ols, Instrumented, new FitOptions { Small = true }).Fit(panel));

var byZone = new FitOptions { Tau = [0.2], Group = ["zone", "year"], Difference = "year", GroupData = zones };
var grouped = new Model(Estimator.GroupQr, "log_wage ~ 1 | year | imports ~ imports_elsewhere", byZone);
Print("groupqr", grouped.SecondStage(Table.Stack(grouped.FirstStage(wages))));

foreach (ComparedFit compared in Comparison.Fit(panel, Instrumented).Fits) Print(compared.Name, compared.Mean);

try
{
    new Model(Estimator.Qr, "score ~ absent").Fit(panel);
}
catch (InputException error)
{
    Console.WriteLine($"names the column: {error.Message.Contains("absent")}");
}

static void Print(string name, FitResult fit)
{
    foreach (Coefficient c in fit.Coefficients)
    {
        Console.WriteLine($"{name}: {c.Block} {c.Tau} {c.Term} {c.Estimate:G6} ({c.StandardError:G6}), n = {fit.Observations}");
    }
}
