* Checks an installation of qbridge against values computed in R, with quantreg, AER and sandwich, and against Stata's own commands.
* It replaces the data in memory, and stops with an error at the first disagreement.
version 14.1
clear

capture program drop expect
program define expect
    args expression value
    if !(reldif(`expression', `value') < 1e-7) {
        display as error "`expression' is " `expression' ", but should be `value'"
        exit 9
    }
end

* The command must stop with the given return code.
capture program drop refuses
program define refuses
    gettoken code command : 0
    capture `command'
    if _rc != `code' {
        display as error `"`command' gave the return code "' _rc ", but should give `code'"
        exit 9
    }
end

input double(id k g x w d y)
1 3 0.13 -0.8 -0.84 -1.42 -2.29
1 3 0.13 -0.03 1.38 2.84 2.71
1 1 0.13 2.18 -1.26 -2.19 0.47
1 2 0.13 0.96 0.07 0.01 1.13
1 2 0.13 -0.31 1.71 3.87 4.1
1 2 0.13 -0.42 -0.6 -1.41 -1.86
1 2 0.13 0.1 -0.47 -0.5 0.7
2 1 -0.77 -0.23 -0.64 -0.79 -1.67
2 1 -0.77 -1.42 -0.29 -0.34 -2.34
2 2 -0.77 -0.39 0.14 0.18 -1.54
2 2 -0.77 0.95 1.23 2.77 3.45
2 1 -0.77 0.75 -0.8 -2.48 -4.24
2 2 -0.77 -0.52 -1.08 -1.06 -1.37
2 1 -0.77 0.81 -0.16 -0.44 -0.42
3 1 -1.01 -0.61 -1.07 -2.28 -3.22
3 2 -1.01 1.24 -0.14 -0.67 -1.15
3 2 -1.01 -0.34 -0.6 -0.55 0.49
3 3 -1.01 1.2 -2.18 -4.74 -5.02
3 2 -1.01 -0.44 0.24 0.18 -1.35
3 3 -1.01 0.19 -0.26 -1.83 -3.17
3 1 -1.01 -2.62 0.9 2.15 -0.55
4 2 0.97 2.25 0.94 1.64 3.8
4 1 0.97 0.09 1.47 3.05 4.67
4 1 0.97 1.63 0.71 1.68 5.18
4 2 0.97 -0.51 0.82 1.98 3.43
4 3 0.97 -0.66 -0.29 0.18 0.87
4 2 0.97 -0.04 1.42 3.09 3.67
4 3 0.97 -0.12 1.5 2.51 2.82
5 2 -0.42 -0.02 -0.66 -1.5 -2.12
5 1 -0.42 -0.49 -0.85 -1.38 -2.35
5 2 -0.42 -1.44 0.32 -0.27 -4.13
5 3 -0.42 0.14 1.11 2.75 3.61
5 2 -0.42 -1.23 2.22 4.76 3.79
5 3 -0.42 -1.75 1.22 2.99 1.03
5 1 -0.42 -0.04 1.48 2.49 1.97
6 2 -0.83 0.33 0.95 2.14 2.53
6 2 -0.83 1.57 -1.01 -2 -1.49
6 3 -0.83 -1.07 -2 -5.04 -8.91
6 3 -0.83 0.92 -1.76 -4.24 -4.9
6 3 -0.83 -0.59 -0.14 0.48 0.34
6 1 -0.83 2.18 1.55 2.55 2.95
6 3 -0.83 -0.68 -0.8 -0.87 -0.76
7 3 1.4 0.75 -0.07 1.21 5.96
7 1 1.4 0.97 1.9 3.75 6.26
7 2 1.4 -1.26 -0.46 -2.15 -3.36
7 3 1.4 -0.28 0.56 1.06 2.98
7 2 1.4 -0.19 -0.89 -2.73 -3.07
7 2 1.4 -0.38 -0.46 -0.94 0.54
7 1 1.4 0.74 -0.72 -1.18 1.01
8 1 0.02 -1.17 -0.07 -0.25 -1.6
8 3 0.02 0.67 1.46 3.07 4.93
8 3 0.02 0.37 0.19 0.85 2.12
8 2 0.02 -0.51 1.02 1.68 -0.13
8 3 0.02 0.45 -0.59 -2.18 -3.35
8 1 0.02 -0.19 -0.11 0.33 1.22
8 1 0.02 1.34 -0.92 -1.04 0.61
9 1 1.85 0.82 0.75 1.54 3.81
9 1 1.85 0.08 -0.11 0.24 3.41
9 2 1.85 -0.65 -0.06 -1.28 -1.45
9 3 1.85 0.73 0.23 -0.48 0.66
9 1 1.85 -0.11 -1.14 -1.71 1.38
9 1 1.85 -0.3 0.85 0.42 -0.01
9 2 1.85 0.99 -0.58 -2 -0.4
10 1 -0.69 -0.78 0.5 1.39 -0.18
10 1 -0.69 0.28 -0.76 -0.6 -0.28
10 1 -0.69 0.41 -0.34 -0.45 -0.27
10 2 -0.69 0.61 -2.1 -4.46 -4.25
10 3 -0.69 0.94 -0.3 -1.09 -1.91
10 2 -0.69 -0.37 -1.27 -2.13 -2.54
10 3 -0.69 0.74 -0.28 -0.45 -0.1
end

qbridge qr y x i.k, quantiles(33)
expect _b[q33:x] 0.6179104478
expect _b[q33:3.k] -0.9186268657
expect _se[q33:x] 0.6953975053

qbridge qr y x d, absorb(id) quantiles(25 75)
expect _b[q75:d] 1.116846836
expect e(N) 70
test [q25]d = [q75]d
predict double fitted, xbd equation(q75)
expect fitted[1] -1.559176485

qbridge ivqr y x (d = w), absorb(id)
expect _b[q50:d] 1.03092711
estat weakiv
estat tests
qbridge

qbridge mmqr y x d, absorb(id) quantiles(0.25)
expect _b[scale:x] -0.0207365846
expect _b[q25:d] 1.192292494
expect _se[q25:d] 0.07110172879

qbridge groupqr y g, group(id) micro(x) quantiles(40)
expect _b[q40:g] 1.351705144
expect _se[q40:g] 0.4378634485

qbridge ols y x (d = w), vce(iid) small
expect _b[d] 1.131226435
expect _se[d] 0.07422323098

* The usual spellings of a variance, and the usual stored results.
qbridge ols y x (d = w), vce(unadjusted) small nolog vsquish
expect _se[d] 0.07422323098
expect e(df_m) 2
expect e(rank) 3
quietly test x d
expect e(F) r(F)
set seed 1
qbridge qr y x, quantiles(25 75) vce(bootstrap, reps(20) nodots) bands wald([q25]_cons = _cons[75])
expect e(reps) 20
quietly test [q25]_cons = [q75]_cons
expect e(wald_chi2) r(chi2)
refuses 404 qbridge qr y x [pweight=id], vce(iid)
refuses 198 qbridge qr y x, absorb(id) penalty(1) robust
refuses 198 qbridge qr y x, absorb(c.x)
refuses 198 qbridge qr y x, nosuchoption

quietly qreg y x, quantile(33) vce(iid, fitted hsheather)
local error = _se[x]
local r2 = 1 - e(sum_adev) / e(sum_rdev)
qbridge qr y x, quantile(33) vce(iid, fitted hsheather)
assert reldif(_se[q33:x], `error') < 1e-4
assert reldif(e(r2_p), `r2') < 1e-4

* Ranges with blanks, and an interacted treatment.
generate double x2 = x * x
generate double x3 = x * w
generate double x4 = w * w
quietly regress y g - w x2 - x4
local slope = _b[x3]
quietly qbridge ols y g - w x2 - x4
expect _b[x3] `slope'
generate byte treated = d > 0
generate byte offered = w > 0
quietly ivregress 2sls y x (i.treated i.treated#c.x = i.offered i.offered#c.x)
local slope = _b[1.treated#c.x]
quietly qbridge ols y x (i.treated i.treated#c.x = i.offered i.offered#c.x)
expect _b[1.treated#c.x] `slope'

* Notes are stored, and ids may be long strings.
generate strL name = "unit " + string(id)
quietly qbridge ols y g x, absorb(name) cluster(name)
expect e(N_g) 10
assert e(n_warnings) > 0 & "`e(note1_code)'" != "" & "`e(note1_terms)'" == "g"
qbridge

* predict and estat survive a new variable that matches a wildcard, a sort and a prefix.
quietly qbridge ivqr y x* (d = w), absorb(id) quantiles(25 75) generate(at)
predict double xb
sort y
predict double again*, xbd
assert reldif(again1, at_q25) < 1e-6 & reldif(again2, at_q75) < 1e-6
predict double gap, difference equation(q75,q25)
predict double gap_error, stddp equation(q75,q25)
assert gap_error < .
estat weakiv, level(90)
confirm matrix r(weakiv)
estat tests, reps(200) seed(1)
confirm matrix r(tests)
estat coefplot, level(90) nodraw
replace y = -y
refuses 459 predict double changed, xbd
replace y = -y
quietly bootstrap, reps(5) seed(1): qbridge ols y x, absorb(k)
predict double resampled, residuals
assert resampled < .

* Saved effects and xb add up to the fitted values, and margins gives their level at every quantile.
quietly qbridge qr y x d, absorb(unit=i.id k, savefe) quantiles(25 75) generate(both)
predict double slopes, xb equation(q75)
assert reldif(slopes + unit_q75 + __hdfe2__q75, both_q75) < 1e-7
quietly summarize both_q75
local level = r(mean)
margins
matrix levels = r(b)
expect levels[1,2] `level'

* Absorbed trends are the interactions of regress, and the saved slopes complete the fitted values.
quietly regress y x i.id##c.w
local slope = _b[x]
quietly qbridge ols y x, absorb(own=i.id##c.w) generate(trending)
expect _b[x] `slope'
predict double common, xb
assert reldif(common + own + ownSlope1 * w, trending_mean) < 1e-7

* With by, the results that remain are those of the last group.
quietly regress y x if k == 3
local slope = _b[x]
sort k
quietly by k: qbridge ols y x
expect _b[x] `slope'

* xtset names the panel and the time. The constant beside effects is that of xtreg.
sort id x
by id: generate int period = _n
quietly xtset id period
quietly xtreg y x, fe
local constant = _b[_cons]
quietly qbridge ols y x, absorb(id)
expect _b[_cons] `constant'
quietly qbridge qr y x
assert "`e(note1_code)'" == "pooled-panel"
quietly qbridge qr y x, penalty(1) vce(none)
assert "`e(absvars)'" == "id"

* The jackknife takes both from xtset. Then the smoothed fit, and the choices of interval and of test.
quietly qbridge mmqr y x d, absorb(id) quantiles(25)
local slope = _b[q25:d]
quietly qbridge mmqr y x d, quantiles(25) jackknife
assert "`e(absvars)'" == "id" & "`e(tvar)'" == "period"
matrix extras = e(extras)
local column = colnumb(extras, "q25:d")
expect extras[6,`column'] `slope'
quietly qbridge qr y x d, absorb(id) jackknife time(period) singletons(count)
quietly qbridge qr y x d, method(smooth) smoothing(0.5)
matrix quantiles = e(quantiles)
expect quantiles[1,5] 0.5
quietly qbridge ivqr y x (d = w), quantiles(25 75) vce(bootstrap, reps(20) seed(1)) interval(percentile)
qbridge
estat coefplot, nodraw
estat weakiv, weakivtest(wald)
confirm matrix r(weakiv)

* The unconditional fit has no residuals, and minimum distance takes its groups from xtset.
quietly qbridge uqr y x d, absorb(id) quantiles(25 75) fixedrif
refuses 198 predict double left, residuals
qbridge mdqr y x, method(random)
confirm matrix e(overid)

* The other methods and variances.
quietly qbridge qr y x, method(canay)
qbridge qr y x, method(cre) quantiles(25 75) rearrange
confirm matrix e(auxiliary)
predict double sorted*, xbd
assert sorted1 <= sorted2
quietly qbridge qr y x, absorb(id) penalty(1) quantiles(25 75) tauweights(1 2) vce(none)
quietly qbridge qr y x, vce(wild id, reps(20))
quietly qbridge qr y x, vce(qreg2)
qbridge qr y x, interval(rank)
quietly qbridge mmqr y x, absorb(id) vce(xtqreg)
quietly qbridge mmqr y x (d = w)

* Interactions, lags, weights and the sample must mean what they do in regress.
quietly regress y i.k#c.x L.w [fweight=id] if id > 1
quietly predict double reference if e(sample)
quietly qbridge ols y i.k#c.x L.w [fweight=id] if id > 1
quietly predict double linear if e(sample)
expect e(N) 324
assert reldif(linear, reference) < 1e-7

display as result "qbridge passed its self-test"
