*! version 0.2.0
program define qbridge_estat, rclass
    version 14.1
    if "`e(cmd)'" != "qbridge" {
        error 301
    }
    gettoken subcommand rest : 0, parse(" ,")
    if inlist("`subcommand'", "tests", "endogeffects") {
        Tests `rest'
    }
    else if inlist("`subcommand'", "weakiv", "dualci") {
        Sets `rest'
    }
    else if "`subcommand'" == "coefplot" {
        Plot `rest'
        exit
    }
    else {
        estat_default `0'
    }
    return add
end

program define Tests, rclass
    syntax [, REPS(passthru) SEED(passthru) RSEED(string)]
    if "`rseed'" != "" {
        local seed `seed' seed(`rseed')
    }
    Fetch tests "Tests of the quantile process" "`reps' `seed'"
    return add
end

program define Sets, rclass
    syntax [, Level(numlist max=1 >=10 <=99.99) WEAKIVTEST(passthru)]
    if "`level'" == "" {
        local level = e(level)
    }
    else {
        local changes level(`level')
    }
    Fetch weakiv "Weak-instrument `level'% sets (a missing end is unbounded)" "`changes' `weakivtest'"
    return add
end

* Lists e(NAME) and returns it as r(NAME). The model is fitted again if it did not store that table, or if options change it.
program define Fetch, rclass
    args name title changes
    tempname table
    capture confirm matrix e(`name')
    if _rc | trim("`changes'") != "" {
        qbridge_refit `name', `changes'
        capture confirm matrix r(`name')
        if _rc {
            return add
            display as text "`title': the table has no rows"
            exit
        }
        matrix `table' = r(`name')
        return add
    }
    else {
        matrix `table' = e(`name')
    }
    matlist `table', title("`title'")
    return matrix `name' = `table'
end

* One coefficient over the quantiles, with its interval, its band and the mean estimate.
program define Plot
    syntax [anything(name=term)] [, Level(numlist max=1 >=10 <=99.99) *]
    if e(n_q) < 2 {
        display as error "the plot needs at least two quantiles"
        exit 321
    }
    if "`level'" == "" {
        local level = e(level)
    }
    if "`e(interval)'" != "" & `level' != e(level) {
        display as error "`e(interval)' intervals have the level of the fit"
        exit 198
    }
    foreach candidate in `e(instd)' `e(exogr)' _cons {
        _ms_parse_parts `candidate'
        if "`term'" == "" & r(omit) != 1 {
            local term `candidate'
        }
    }
    tempname points extras critical margin
    matrix `extras' = e(extras)
    matrix `points' = J(e(n_q), 7, .)
    matrix colnames `points' = tau estimate low high band_low band_high mean
    scalar `critical' = cond(e(df_r) < ., invttail(e(df_r), (1 - `level' / 100) / 2), invnormal((1 + `level' / 100) / 2))
    local row 0
    foreach equation in `e(eqnames)' {
        local ++row
        matrix `points'[`row', 1] = e(q`row')
        matrix `points'[`row', 2] = _b[`equation':`term']
        local column = colnumb(`extras', "`equation':`term'")
        if "`e(interval)'" != "" {
            matrix `points'[`row', 3] = el(`extras', 4, `column')
            matrix `points'[`row', 4] = el(`extras', 5, `column')
        }
        else if strpos("`e(properties)'", "V") {
            scalar `margin' = cond(_se[`equation':`term'] > 0, `critical' * _se[`equation':`term'], .)
            matrix `points'[`row', 3] = _b[`equation':`term'] - `margin'
            matrix `points'[`row', 4] = _b[`equation':`term'] + `margin'
        }
        forvalues extra = 1/3 {
            matrix `points'[`row', 4 + `extra'] = el(`extras', `extra', `column')
        }
    }
    local caption "`level'% intervals"
    if "`e(bands)'" != "" {
        local caption "`caption'; `=e(level)'% band"
    }
    preserve
    quietly drop _all
    quietly svmat double `points', names(col)
    sort tau
    twoway (rarea band_low band_high tau, color("223 234 246")) (rarea low high tau, color("169 198 230")) ///
        (line mean tau, lpattern(dash) lcolor("194 74 27")) (connected estimate tau, color("27 79 138")), ///
        title("`term'") xtitle("quantile") ytitle("coefficient") note("`caption'") legend(off) `options'
    restore
end
