using System.Text;
using QuantileBridge.Cli;

var utf8 = new UTF8Encoding(encoderShouldEmitUTF8Identifier: false);
using var signals = new Signals();
using var codePage = new ConsoleCodePage(utf8);
var output = new StreamWriter(Console.OpenStandardOutput(), utf8) { NewLine = "\n" };
var error = new StreamWriter(Console.OpenStandardError(), utf8) { NewLine = "\n", AutoFlush = true };
var terminal = new Terminal(Console.OpenStandardInput(), output, error, !Console.IsErrorRedirected) { IsOfThisProcess = true };
return App.Run(args, terminal, signals.Cancellation);
