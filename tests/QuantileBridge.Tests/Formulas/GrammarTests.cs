using QuantileBridge.Formulas;

namespace QuantileBridge.Tests.Formulas;

/// <summary>What the text of a formula expands to, before any data are read.</summary>
internal sealed class GrammarTests
{
    [TestCase("(id + year)", "id, year")]
    [TestCase("state * year", "state^year")]
    [TestCase("state / id", "state^id")]
    [TestCase("id %in% state", "id^state")]
    [TestCase("(a + b) / c", "a^b^c")]
    [TestCase("(state + sector)^year", "state^year, sector^year")]
    [TestCase("(a + b + c)^2", "a^b, a^c, b^c")]
    [TestCase("a * b - a:b", "a, b")]
    [TestCase("id + id^half", "id, id^half")]
    [TestCase("year + state^year + year:state", "year, state^year")]
    [TestCase("id + year - id", "year")]
    [TestCase("factor(state):year", "factor(state)^year")]
    [TestCase("state^(year %/% 3)", "state^(year%/%3)")]
    [TestCase("factor(state^year) + factor(age^2)", "state^year, factor(age^2)")]
    [TestCase("id[t, log(u)] + id + year", "id, id[[t]], id[[log(u)]], year")]
    [TestCase("state^sector[t]", "state^sector, state^sector[[t]]")]
    [TestCase("(a + b)[[t]] + c", "a[[t]], b[[t]], c")]
    [TestCase("a * b[[t]]", "a, a^b[[t]]")]
    [TestCase("id[t] - id", "id[[t]], (Intercept)")]
    [TestCase("1", "")]
    [TestCase("0 + id", "id")]
    public void EffectsExpandToTheSetsThatSpanTheirDummies(string written, string sets) =>
        Assert.That(string.Join(", ", Formula.Parse("y ~ x | " + written).Effects.Select(set => set.Name)), Is.EqualTo(sets));

    // The expected labels are those of R's attr(terms(~ ...), "term.labels").
    [TestCase("a / b / c", "a, a:b, a:b:c")]
    [TestCase("(a + b) / c", "a, b, a:b:c")]
    [TestCase("a / (b + c)", "a, a:b, a:c")]
    [TestCase("a + b %in% a", "a, a:b")]
    [TestCase("a * b / c", "a, b, a:b, a:b:c")]
    [TestCase("b:a + a + x %% 2", "a, x%%2, b:a")]
    public void RegressorsExpandAsInR(string written, string terms) =>
        Assert.That(string.Join(", ", Formula.ParseTerms(written).Terms.Select(term => term.Text)), Is.EqualTo(terms));

    [TestCase("y ~ x | id[[year]", "']'")]
    [TestCase("y ~ x | 1[year]", "not a set of effects")]
    [TestCase("y ~ (x | id) + half", "inside brackets")]
    [TestCase("y ~ x + (1 | id)", "inside brackets")]
    [TestCase("y ~ x | year / 10", "I(year/10)")]
    [TestCase("y ~ x | year^2", "not a set of effects")]
    [TestCase("y ~ x | 2", "not a set of effects")]
    [TestCase("y ~ x / 2", "I(x/2)")]
    [TestCase("y ~ lag(x)", "option 'panel'")]
    [TestCase("y ~ x:i(year)", "regressor of its own")]
    [TestCase("y ~ log(i(year))", "regressor of its own")]
    [TestCase("y ~ x | i(year)", "regressor of its own")]
    [TestCase("y ~ i(year, 2003)", "ref = 2003")]
    public void WhatHasNoOneMeaningIsRefused(string formula, string words) =>
        Assert.That(() => Formula.Parse(formula), Throws.TypeOf<InputException>().With.Message.Contains(words));

    [TestCase("y ~ x + x:e | e ~ z", "x:e")]
    [TestCase("y ~ x + I(e^2) | log(e) ~ z", "I(e^2)")]
    [TestCase("y ~ x + x:e | e + w:e ~ z + w:z", "x:e")]
    [TestCase("y ~ x + w:e | x:e ~ x:z", "w:e")]
    [TestCase("y ~ e | I(e^2) ~ z", "e")]
    [TestCase("y ~ d(e) | e ~ l(z)", "d(e)")]
    [TestCase("y ~ \"c.x#c.e\"{x, e} + l(x) | \"2.e\"{\"e\"} ~ z", "c.x#c.e")]
    [TestCase("y ~ x + l(e) | e ~ z", null)]
    [TestCase("y ~ x | e + x:e ~ z + x:z", null)]
    [TestCase("y ~ pop | I(debt / pop) ~ z", null)]
    public void ATermBuiltFromAnEndogenousVariableIsFound(string formula, string? term)
    {
        string[]? panel = formula.Contains("l(", StringComparison.Ordinal) ? ["id", "year"] : null;
        Assert.That(EndogenousSources.Check(Formula.Parse(formula, panel))?.Terms.Single(), Is.EqualTo(term));
    }
}
