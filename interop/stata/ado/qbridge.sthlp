{smcl}
{* *! version 0.2.0}{...}
{title:Title}

{phang}
{bf:qbridge} {hline 2} Exact quantile regression for panel data and endogenous treatments

{marker syntax}{...}
{title:Syntax}

{p 8 16 2}
{cmd:qbridge} {it:estimator} {depvar} [{indepvars}] [{cmd:(}{it:endogenous} {cmd:=} {it:instruments}{cmd:)}]
{ifin} [{it:weight}] [{cmd:,} {it:options}]

{synoptset 26 tabbed}{...}
{synopthdr:estimator}
{synoptline}
{synopt:{cmd:qr}}quantile regression, with or without fixed effects{p_end}
{synopt:{cmd:ivqr}}instrumental-variable quantile regression, with or without fixed effects{p_end}
{synopt:{cmd:mmqr}}quantiles via moments, with any number of fixed effects, or with instruments{p_end}
{synopt:{cmd:groupqr}}grouped IV quantile regression, for group-level treatments{p_end}
{synopt:{cmd:uqr}}unconditional (RIF) quantile regression: effects on the quantiles of the whole distribution{p_end}
{synopt:{cmd:mdqr}}minimum distance quantile regression, for panels and grouped data{p_end}
{synopt:{cmd:ols}}OLS, within, 2SLS and within 2SLS{p_end}
{synoptline}

{synopthdr}
{synoptline}
{syntab:Model}
{synopt:{opt a:bsorb(sets)}}{help qbridge##absorb:fixed effects}, such as {cmd:absorb(id state#year)}{p_end}
{synopt:{opt q:uantiles(numlist)}}fractions below 1, or percentages; default 50{p_end}
{synopt:{opt nocons:tant}}leave out {cmd:_cons}{p_end}
{synopt:{opt sing:letons(rule)}}{cmd:keep} (default), {cmd:drop} or {cmd:count} the rows that are alone in a level of an effect;
{cmd:count} lets them into the variances, as {cmd:mmqreg} does{p_end}
{synopt:{opt method(name)}}{cmd:qr}, {cmd:ivqr}: {cmd:exact} (default) or {cmd:smooth};
{cmd:qr} with effects: also {cmd:canay}, or {cmd:cre} for correlated random effects;
{cmd:mdqr}: {cmd:pooled} (default), {cmd:within}, {cmd:between}, {cmd:random} or {cmd:gmm}{p_end}
{synopt:{opt smoothing(#)}}the bandwidth of {cmd:method(smooth)}, in the units of {it:depvar}; default is a plug-in rule{p_end}
{synopt:{opt grid(ranges)}}{cmd:ivqr}: search {it:low}{cmd::}{it:high}{cmd::}{it:step}; default is the exact solution{p_end}
{synopt:{opt pen:alty(#)}}{cmd:qr}: Koenker's lambda for one set of shared effects; makes {cmd:vce(bootstrap)} the default{p_end}
{synopt:{opt tauw:eights(numlist)}}with {cmd:penalty()}, a weight for each quantile; default equal{p_end}
{synopt:{opt jack:knife}}{cmd:qr}, {cmd:ivqr}, {cmd:mmqr}: correct the bias of short panels; the first two are then smoothed{p_end}
{synopt:{opt time(varname)}}orders a unit's rows for {cmd:jackknife}; default is the time variable of {help xtset}{p_end}
{synopt:{opt fixedrif}}{cmd:uqr}: treat the quantile and the density as known, as {cmd:rifhdreg} does{p_end}
{synopt:{opt identitystart}}{cmd:mdqr}: weight the first GMM step by the identity, in place of 2SLS{p_end}
{synopt:{opt rearrange}}sort each row's fitted quantiles so that they do not cross; {cmd:xb} and {cmd:margins} stay unsorted{p_end}
{synopt:{opt skiptrial}}never check doubtful errors against a trial bootstrap, which can take most of a simulation's time{p_end}
{synopt:{opt gen:erate(stub)}}store the fitted values, effects included, in {it:stub}{cmd:_q50} and so on;
for {cmd:ols}, in {it:stub}{cmd:_mean}{p_end}
{syntab:Groups (groupqr)}
{synopt:{opt group(varlist)}}the variables that identify a group; {cmd:mdqr} takes it too, by default from {help xtset}{p_end}
{synopt:{opt micro(varlist)}}the covariates of the first stage{p_end}
{synopt:{opt target(term)}}the first-stage coefficient to explain; default {cmd:_cons}{p_end}
{synopt:{opt groupw:eights(varname)}}weights for the groups in the second stage{p_end}
{synopt:{opt groupd:ata(filename)}}a .dta file of group-level variables, which the model names without operators{p_end}
{synopt:{opt groupe:rrors}}store each group's estimates and standard errors in {cmd:e(groups)}{p_end}
{synopt:{opt diff:erence(varname)}}the group variable that is time: explain changes{p_end}
{synopt:{opt int:ernal(varlist)}}micro variables whose scaled group sums become instruments{p_end}
{syntab:Inference}
{synopt:{opt vce(vcetype)}}the {help qbridge##vce:variance}; default {cmd:vce(robust)}{p_end}
{synopt:{opt r:obust}}the same as {cmd:vce(robust)}{p_end}
{synopt:{opt cl:uster(sets)}}one or two ways of clustering; with {cmd:vce(bootstrap)}, the one to resample{p_end}
{synopt:{opt ker:nel(name)}}{cmd:gaussian} (default), {cmd:uniform} or {cmd:rectangle}, or {cmd:epanechnikov}{p_end}
{synopt:{opt bandw:idth(rule)}}{cmd:hsheather} (default), {cmd:bofinger}, {cmd:silverman} or a number{p_end}
{synopt:{opt small}}apply degrees-of-freedom factors and use t{p_end}
{synopt:{opt l:evel(#)}}the confidence level; default {cmd:level(95)}{p_end}
{synopt:{opt interval(name)}}{cmd:normal} (default); with the bootstrap {cmd:percentile}; for {cmd:qr} without effects {cmd:rank}.
The last two are listed below the table{p_end}
{synopt:{opt reps(#)}}draws; default 999 for the bootstrap, and otherwise 9,999 for {cmd:bands} and {cmd:tests}{p_end}
{synopt:{opt seed(#)}}the seed, also spelt {opt rseed(#)}; the bootstrap otherwise follows {help set seed}{p_end}
{synopt:{opt bands}}bands that hold over all the quantiles at once{p_end}
{synopt:{opt tests}}tests of no effect, a constant effect, dominance and exogeneity{p_end}
{synopt:{opt wald(equations)}}a joint test, such as {cmd:wald(x[25] = x[75]; [q50]_cons = 0)}; {help test} works too{p_end}
{synopt:{opt weak:iv}}confidence sets that hold when the instruments are weak{p_end}
{synopt:{opt weakivtest(name)}}{cmd:ivqr}: the test behind those sets, {cmd:score} (default) or {cmd:wald}{p_end}
{syntab:Other}
{synopt:{opt threads(#)}}the most threads to use; default all cores{p_end}
{synopt:{opt nolo:g}, {opt nodots}}accepted, though there is no log and there are no dots{p_end}
{synopt:{it:display_options}}those of {help ereturn display}, such as {cmd:baselevels} and {cmd:cformat()}{p_end}
{synoptline}
{p2colreset}{...}

{pstd}
Factor variables and time-series operators are allowed, as are the prefixes {cmd:by}, {cmd:bootstrap}, {cmd:jackknife}
and {cmd:mi estimate}. {cmd:svy} is not: use {cmd:pweight}s, and cluster on the sampling unit.
{cmd:fweight}s repeat rows; {cmd:pweight}s and {cmd:aweight}s are both sampling weights.
An option that does not apply to the estimator is an error.

{marker description}{...}
{title:Description}

{pstd}
{cmd:qbridge} solves each estimator exactly, and {cmd:ivqr} needs no grid.
{cmd:e(b)} has an equation for each quantile, named {cmd:q25}, {cmd:q50} or {cmd:q2_5}, and {cmd:e(V)} is joint across them,
so {help test} and {help lincom} can compare quantiles.
{cmd:mmqr} puts the equations {cmd:location} and {cmd:scale} first.
The number of coefficients is limited by the largest matrix of your edition of Stata, and in Stata 14 and 15 by {help matsize}.

{marker absorb}{...}
{title:Fixed effects}

{pstd}
{cmd:absorb()} takes {cmd:id}, {cmd:i.id}, {cmd:state#year}, {cmd:i.(a b)#year}, wildcards and ranges. The variables may be strings.

{pstd}
{cmd:absorb(i.id##c.year)} gives each unit an effect and a trend, {cmd:i.id##c.(t t2)} and {cmd:i.id##c.t##c.t} several trends, and
{cmd:i.id#c.year} the trend alone, beside a common constant. Trends do not go with {cmd:penalty()} or {cmd:method(cre)}, and
{cmd:jackknife} takes them only for groups of units, as in {cmd:absorb(id i.state##c.year)}.

{pstd}
{cmd:absorb(}{it:name}{cmd:=id)} saves that set's effects in {it:name}, or with several quantiles in {it:name}{cmd:_q25} and so on.
{cmd:absorb(id year, savefe)} saves every set, in {cmd:__hdfe1__} or {cmd:__hdfe1__q25} and so on, and replaces variables of those names.
Slopes are saved in {it:name}{cmd:Slope1} or {cmd:__hdfe1__Slope1} and so on.
The saved effects, each saved slope times its variable, and {cmd:xb} add up to the fitted value; with trends alone, up to a constant.

{pstd}
Beside effects, {cmd:_cons} is their average, so that {cmd:xb} and {help margins} have the level of the fitted values.
Where the header says so, its standard error takes the average fitted value as given, as that of {cmd:xtreg, fe vce(robust)} does.
The errors of levels from {cmd:margins} then measure only the distance from that average; those of slopes and contrasts are unaffected.
With regressors from {cmd:groupdata()} beside effects, there is no {cmd:_cons}.

{pstd}
{cmd:penalty()}, {cmd:jackknife}, {cmd:method(canay)} and {cmd:method(cre)} need effects, and without {cmd:absorb()} they take
the panel variable of {help xtset}.
Any other fit without {cmd:absorb()} is pooled, and says so if the data are {cmd:xtset}.

{marker vce}{...}
{title:Variances}

{p 8 16 2}
{cmd:vce(}[{it:type}] [{it:clusters}] [{cmd:,} {it:suboptions}]{cmd:)}

{synoptset 26 tabbed}{...}
{synopthdr:type}
{synoptline}
{synopt:{cmd:robust}}the sandwich; for {cmd:qr} and {cmd:ivqr}, with a kernel density{p_end}
{synopt:{cmd:cluster} {it:clusters}}one way, as in {cmd:id} or {cmd:state#year}, or two, as in {cmd:id year}{p_end}
{synopt:{cmd:bootstrap}}resamples the clusters, or else the units of the first effect, or else the rows{p_end}
{synopt:{cmd:wild} [{it:clusters}]}{cmd:qr}: the wild gradient bootstrap{p_end}
{synopt:{cmd:iid}}also spelt {cmd:unadjusted}, {cmd:ols} and {cmd:conventional}; the default of {help qreg}; not with {cmd:pweight}s{p_end}
{synopt:{cmd:nid}}{cmd:qr}, {cmd:ivqr}: what {cmd:qreg} calls {cmd:vce(robust)}; also spelt {cmd:vce(robust, fitted)}{p_end}
{synopt:{cmd:gls}}{cmd:mmqr}: the default of {cmd:mmqreg}{p_end}
{synopt:{cmd:qreg2} [{it:clusters}]}{cmd:qr}: the errors of {cmd:qreg2}{p_end}
{synopt:{cmd:xtqreg}}{cmd:mmqr}: the errors of {cmd:xtqreg}{p_end}
{synopt:{cmd:none}}no variance{p_end}
{synoptline}
{p2colreset}{...}

{pstd}
The suboptions are {opt r:eps(#)}, {opt seed(#)}, {opt cl:uster(set)}, {opt perc:entile} and {cmd:nodots} for the bootstrap, and
{opt f:itted}, {opt k:ernel}[{cmd:(}{it:name}{cmd:)}], {opt bw:idth(rule)}, {opt hs:heather}, {opt bo:finger} and {opt sil:verman}
for the density. As in {cmd:qreg}, {cmd:kernel} alone is Epanechnikov's.

{marker postestimation}{...}
{title:Postestimation}

{p 8 16 2}
{cmd:predict} [{it:type}] {it:newvar} {ifin} [{cmd:,} {it:statistic} {opt eq:uation(name)}]

{p 8 16 2}
{cmd:predict} [{it:type}] {c -(}{it:stub}{cmd:*} | {it:newvar_1} ... {it:newvar_q}{c )-} {ifin} [{cmd:,} {it:statistic}]

{synoptset 26 tabbed}{...}
{synopthdr:statistic}
{synoptline}
{synopt:{cmd:xb}}the linear prediction, with {cmd:_cons} in place of the effects; the default{p_end}
{synopt:{cmd:xbd}, {cmd:xbu}}the fitted value, with the effects{p_end}
{synopt:{cmd:d}, {cmd:u}}{cmd:xbd} less {cmd:xb}{p_end}
{synopt:{opt r:esiduals}, {cmd:e}}{it:depvar} less {cmd:xbd}{p_end}
{synopt:{opt dr:esiduals}, {cmd:ue}}{it:depvar} less {cmd:xb}{p_end}
{synopt:{cmd:stdp}}the standard error of {cmd:xb}{p_end}
{synopt:{opt diff:erence}, {cmd:stddp}}{cmd:xb} in one equation less that in another, and its standard error{p_end}
{synoptline}
{p2colreset}{...}

{pstd}
{cmd:equation()} takes a name such as {cmd:q75}, or a position in {cmd:e(b)} such as {cmd:#2}; the default is the first quantile.
{cmd:difference} and {cmd:stddp} take two, as in {cmd:equation(q75,q25)}. The second form makes a variable for each quantile.
Outside the sample, {cmd:xbd} is missing, with a warning, where the sample does not identify the row's effects.
{cmd:groupqr}, {cmd:mdqr} and {cmd:uqr} have no residuals.
{cmd:predict} cannot see the variables of {cmd:groupdata()}; use {cmd:generate()} for such a model.
{help margins} reports {cmd:xb} at every quantile.

{p 8 16 2}
{cmd:estat tests} [{cmd:,} {opt reps(#)} {opt seed(#)}]

{p 8 16 2}
{cmd:estat weakiv} [{cmd:,} {opt l:evel(#)} {opt weakivtest(name)}]

{p 8 16 2}
{cmd:estat coefplot} [{it:term}] [{cmd:,} {opt l:evel(#)} {it:twoway_options}]

{pstd}
{cmd:estat endogeffects} and {cmd:estat dualci} are synonyms of {cmd:estat tests} and {cmd:estat weakiv}.
They return {cmd:r(tests)} or {cmd:r(weakiv)}, and any new notes as {cmd:e()} has them.
What the fit did not store, such as the effects, is found by fitting the model again on {cmd:e(sample)}, without the inference that is
not needed. You may sort the data and add variables first, but not change the model's own. After a prefix such as {cmd:bootstrap},
{cmd:predict} works and these two do not.

{marker examples}{...}
{title:Examples}

{phang}{cmd:. webuse nlswork}{p_end}
{phang}{cmd:. qbridge qr ln_wage tenure i.south, absorb(idcode) quantiles(25 50 75) vce(cluster idcode)}{p_end}
{phang}{cmd:. test [q25]tenure = [q75]tenure}{p_end}
{phang}{cmd:. margins south}{p_end}
{phang}{cmd:. qbridge ivqr ln_wage age (tenure = union), absorb(idcode) quantiles(10(10)90) bands}{p_end}
{phang}{cmd:. estat coefplot}{p_end}
{phang}{cmd:. xtset idcode year}{p_end}
{phang}{cmd:. qbridge mmqr ln_wage tenure, absorb(idcode year) quantiles(25 75) jackknife}{p_end}
{phang}{cmd:. predict double wage*, xbd}{p_end}

{pstd}With the community commands of {cmd:ssc install estout} and {cmd:ssc install coefplot}:{p_end}
{phang}{cmd:. esttab, unstack se}{p_end}
{phang}{cmd:. coefplot, keep(*:tenure) swapnames vertical}{p_end}

{marker results}{...}
{title:Stored results}

{synoptset 26 tabbed}{...}
{syntab:Scalars}
{synopt:{cmd:e(N)}}observations; for {cmd:groupqr}, groups, with the rows in {cmd:e(N_micro)}{p_end}
{synopt:{cmd:e(N_g)}, {cmd:e(N_hdfe)}}the levels of the first set of effects, and the number of sets{p_end}
{synopt:{cmd:e(N_clust)}}clusters; {cmd:e(N_clust2)} for the second way{p_end}
{synopt:{cmd:e(N_negative)}}{cmd:mmqr}: rows with a negative fitted scale{p_end}
{synopt:{cmd:e(n_q)}, {cmd:e(q}{it:#}{cmd:)}}the number of quantiles, and each; a single one is also {cmd:e(q)}{p_end}
{synopt:{cmd:e(k_eq)}, {cmd:e(rank)}}the number of equations, and the rank of {cmd:e(V)}{p_end}
{synopt:{cmd:e(converged)}}1 if every equation was solved; {cmd:e(convcode)} is then 0{p_end}
{synopt:{cmd:e(df_r)}}with {cmd:small}, the degrees of freedom{p_end}
{synopt:{cmd:e(df_m)}}the number of slopes, over all the quantiles{p_end}
{synopt:{cmd:e(chi2)} or {cmd:e(F)}, {cmd:e(p)}}the test that they are zero, if {cmd:e(V)} has the rank and they are at most 500{p_end}
{synopt:{cmd:e(sumadv}{it:#}{cmd:)}, {cmd:e(sumrdv}{it:#}{cmd:)}}{cmd:qr}: the check loss of the fit and of a constant{p_end}
{synopt:{cmd:e(r2_p)}}with one quantile, the pseudo R2, beside {cmd:e(sum_adev)} and {cmd:e(sum_rdev)}{p_end}
{synopt:{cmd:e(r2)}, {cmd:e(rss)}}{cmd:ols} without instruments: the R2, effects included, and the residual sum of squares{p_end}
{synopt:{cmd:e(wald_chi2)}}with {cmd:e(wald_df)} and {cmd:e(wald_p)}, the test of {cmd:wald()}{p_end}
{synopt:{cmd:e(level)}, {cmd:e(reps)}}the confidence level, and the bootstrap's draws{p_end}
{syntab:Matrices}
{synopt:{cmd:e(b)}, {cmd:e(V)}}the estimates and their joint covariance; a variance that cannot be had is zero{p_end}
{synopt:{cmd:e(extras)}}for each coefficient: its band, its mean estimate, its interval, its value before {cmd:jackknife},
and the ends of the range over which its equation holds, where that is not a point{p_end}
{synopt:{cmd:e(quantiles)}}each quantile, its objective, whether it converged, its pseudo R2 and its smoothing{p_end}
{synopt:{cmd:e(firststage)}}the first-stage F statistics{p_end}
{synopt:{cmd:e(tests)}, {cmd:e(weakiv)}}the process tests and the pieces of the weak-instrument sets; an empty set has no row{p_end}
{synopt:{cmd:e(auxiliary)}}{cmd:method(cre)}: the intercept and the slopes on the units' means, which count among the effects{p_end}
{synopt:{cmd:e(overid)}}{cmd:mdqr}: the test of the overidentifying restrictions at each quantile{p_end}
{synopt:{cmd:e(groups)}}with {cmd:grouperrors}, a row per group and quantile, groups numbered in sort order{p_end}
{syntab:Notes and warnings}
{synopt:{cmd:e(n_notes)}, {cmd:e(n_warnings)}}their number, and how many are warnings; a replay shows them again{p_end}
{synopt:{cmd:e(note_codes)}}the code of each, such as {cmd:weak-instruments}, which stays the same in every release{p_end}
{synopt:{cmd:e(note}{it:#}{cmd:)}}the text of one, in SMCL{p_end}
{synopt:{cmd:e(note}{it:#}{cmd:_code)}}its code; likewise {cmd:_severity} (note or warning), {cmd:_taus} and {cmd:_terms}{p_end}
{syntab:Functions}
{synopt:{cmd:e(sample)}}the rows used{p_end}
{p2colreset}{...}

{pstd}
The other macros are {cmd:e(cmd)}, {cmd:e(cmdline)}, {cmd:e(estimator)}, {cmd:e(method)}, {cmd:e(title)}, {cmd:e(depvar)},
{cmd:e(instd)}, {cmd:e(insts)}, {cmd:e(exogr)}, {cmd:e(absvars)}, {cmd:e(tvar)}, {cmd:e(jackknife)}, {cmd:e(eqnames)},
{cmd:e(vce)}, {cmd:e(vcetype)}, {cmd:e(clustvar)}, {cmd:e(seed)}, {cmd:e(interval)} and {cmd:e(bands)}.

{marker installation}{...}
{title:Installation}

{pstd}
The plugin needs Stata 14.1 or later on 64-bit Windows 10 or later, macOS 12 or later on Apple silicon, or x86-64 Linux with glibc 2.34.
{bf:The .ado files have not been run in Stata}; the plugin is tested against a mock of Stata, on Linux and under Wine.
The Mac plugin is built, never run.
To check your installation, type {cmd:net get qbridge, from(}{it:source}{cmd:)} with the source you installed from,
then {cmd:do qbridge_selftest}.

{pstd}
If the plugin will not load, install the package again with {cmd:net install}. On a Mac, run Stata natively, not under Rosetta,
and in Terminal run {cmd:xattr -d com.apple.quarantine} on the file that {cmd:which qbridge.plugin} names.
After an upgrade, restart Stata.
