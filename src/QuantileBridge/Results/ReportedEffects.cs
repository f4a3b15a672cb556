using System.Numerics.Tensors;
using QuantileBridge.Effects;
using QuantileBridge.Numerics;

namespace QuantileBridge.Results;

/// <summary>Puts the values of the effects in the form that users get, which does not depend on the estimator's own choices.</summary>
internal sealed class ReportedEffects(FixedEffects effects)
{
    /// <summary>Later members come first, since what their flat levels give up goes to earlier ones.</summary>
    private readonly Lazy<CommonTrend[]> _common = new(() =>
        [.. effects.Families.SelectMany(family => family.Members.SelectMany((_, k) => CommonTrend.Of(effects, family, k)).Reverse())]);

    /// <summary>
    /// In the order of the formula, with slopes on the variables themselves. Slopes whose common trend another set absorbs have a
    /// mean of zero, and the first level of every set of effects but the first is zero.
    /// </summary>
    public double[][] Of(double[][] own)
    {
        double[][] values = effects.OnVariables(Array.ConvertAll(own, set => Columns.Copy(set)));
        foreach (CommonTrend trend in _common.Value) trend.Remove(values);

        double[][] plain = [.. Enumerable.Range(0, effects.PlainCount).OrderBy(set => effects.Positions[set]).Select(set => values[set])];
        foreach (double[] set in plain.Skip(1))
        {
            double first = set[0];
            TensorPrimitives.Add(plain[0], first, plain[0]);
            TensorPrimitives.Subtract(set, first, set);
        }

        return effects.ToFormulaOrder(values);
    }

    /// <summary>One member of a family, with a set of effects whose levels each have one value of its variable.</summary>
    private sealed record CommonTrend(TrendFamily Family, int Member, int Set, Links Links, double[] Times)
    {
        /// <summary>The finest such set, if there is one.</summary>
        public static IEnumerable<CommonTrend> Of(FixedEffects effects, TrendFamily family, int member)
        {
            double[] variable = family.Variables[member];
            for (int set = 0; set < effects.PlainCount; set++)
            {
                double[] times = effects.Sets[set].ValueOfEach(variable);
                if (effects.Sets[set].Codes.Where((level, row) => variable[row] != times[level]).Any()) continue;
                return [new CommonTrend(family, member, set, new Links(family.Levels, effects.Sets[set]), times)];
            }

            return [];
        }

        public void Remove(double[][] values)
        {
            double[] slopes = values[Family.Members[Member]];
            bool[] isFlat = Family.Basis.IsFlat[Member];
            double[] sums = new double[slopes.Length], counts = new double[slopes.Length];
            foreach ((int level, int part) in Links.PartOfFirst.Index().Where(level => !isFlat[level.Index]))
            {
                sums[part] += slopes[level];
                counts[part]++;
            }

            double Mean(int part) => sums[part] / Math.Max(counts[part], 1);
            foreach ((int level, int part) in Links.PartOfFirst.Index()) slopes[level] -= Mean(part);
            foreach ((int level, int part) in Links.PartOfSecond.Index()) values[Set][level] += Mean(part) * Times[level];

            // There and back again, the slopes of the flat levels return to zero.
            Family.ToColumns(values);
            Family.ToVariables(values);
        }
    }
}
