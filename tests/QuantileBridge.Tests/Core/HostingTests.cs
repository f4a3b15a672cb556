using QuantileBridge.Hosting;

namespace QuantileBridge.Tests.Core;

/// <summary>What spares a host's small fits their set-up changes no answer.</summary>
internal sealed class HostingTests
{
    [Test]
    public void Work_that_is_not_brief_is_begun_again_on_a_thread_of_its_own()
    {
        int host = Environment.CurrentManagedThreadId;
        CancellationToken Work(IProgress<FitProgress>? progress, CancellationToken cancellation)
        {
            if (Environment.CurrentManagedThreadId == host) cancellation.WaitHandle.WaitOne();
            cancellation.ThrowIfCancellationRequested();
            return cancellation;
        }

        Assert.That(Supervised.RunBrief(Work, _ => { }, () => false).IsCancellationRequested, Is.False);
    }

    [Test]
    public void Work_that_outlives_its_deadline_unawares_is_not_kept()
    {
        int host = Environment.CurrentManagedThreadId;
        int Work(IProgress<FitProgress>? progress, CancellationToken cancellation)
        {
            if (Environment.CurrentManagedThreadId == host) cancellation.WaitHandle.WaitOne();
            return Environment.CurrentManagedThreadId;
        }

        Assert.That(Supervised.RunBrief(Work, _ => { }, () => false), Is.Not.EqualTo(host));
    }

    [Test]
    public void Work_that_is_not_brief_can_be_stopped()
    {
        int asked = 0;
        static bool Endless(IProgress<FitProgress>? progress, CancellationToken cancellation) => cancellation.WaitHandle.WaitOne();
        Assert.Throws<OperationCanceledException>(() => Supervised.RunBrief(Endless, _ => { }, () => ++asked > 2));
    }

    [Test]
    public void Brief_work_passes_on_its_error() => Assert.That(
        () => Supervised.RunBrief<int>((_, _) => throw new InputException("No."), _ => { }, () => false),
        Throws.TypeOf<InputException>().With.Message.EqualTo("No."));

    [Test]
    public void A_request_never_gets_the_model_of_an_earlier_one()
    {
        var draws = new Draws(1);
        double[] Normal() => Make.Column(60, _ => draws.Normal());
        var data = new Table { { "y", Normal() }, { "x", Normal() }, { "z", Normal() } };
        (string estimator, string formula, string tau) = ("qr", "y ~ x", "0.5");
        for (int step = 0; step < 60; step++)
        {
            if (draws.Below(3) == 0) estimator = draws.Pick("qr", "uqr");
            if (draws.Below(3) == 0) formula = draws.Pick("y ~ x", "y ~ z");
            if (draws.Below(3) == 0) tau = draws.Pick("0.5", "0.25");
            Fields fields = Request.Create(estimator, formula).With("tau", tau).Run(data, null, default);
            var estimates = new double[fields["estimate"].Count];
            fields["estimate"].Write!(estimates);

            var model = new Model(Enum.Parse<Estimator>(estimator, ignoreCase: true), formula, new FitOptions().With("tau", tau));
            Assert.That(estimates, Is.EqualTo(model.Fit(data).Coefficients.Select(coefficient => coefficient.Estimate)));
        }
    }
}
