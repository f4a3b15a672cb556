*! version 0.2.0
* Stata expands the terms and posts the results. The plugin does the rest, reading and setting this program's locals.
program define qbridge, eclass byable(recall) properties(mi)
    version 14.1
    if replay() {
        if "`e(cmd)'" != "qbridge" {
            error 301
        }
        if _by() {
            error 190
        }
        Display `0'
        exit
    }
    local cmdline : copy local 0
    gettoken estimator 0 : 0, parse(" ,")
    syntax anything(equalok) [if] [in] [fweight pweight aweight] [, ///
        Absorb(string) Quantiles(numlist) VCE(string) Robust CLuster(string) noCONStant ///
        KERnel(string) BANDWidth(string) SMALL SINGletons(string) Level(cilevel) ///
        REPS(string) SEED(string) RSEED(string) THREADS(string) GRID(string) PENalty(string) JACKknife ///
        GROUP(varlist) MICRO(string) TARGET(string) GROUPWeights(name) GROUPData(string) GROUPErrors ///
        DIFFerence(varname) INTernal(varlist numeric) BANDS TESTS WALD(string) WEAKiv ///
        TAUWeights(numlist) GENerate(name) noLOg noDOTS * ]

    * The characteristics are read directly, because xtset would sort the data.
    local xtpanel : char _dta[iis]
    local xttime : char _dta[tis]
    local by = _by()
    local folder `"`c(pwd)'"'
    local macrolen = c(macrolen)

    plugin call qbridge_plugin, parse 0.2.0

    * The plugin has taken the other options of the estimators from the list, which leaves those of the display.
    local diopts
    _get_diopts diopts, `options'
    foreach pattern of local patterns {
        unab names : `pattern'
        local matches `matches' `names' |
        local idvars : list idvars | names
    }

    * The plugin sees every selected row, so that it can report those it leaves out.
    * The levels of factors come from the complete ones.
    tempvar selected touse
    mark `selected' `if' `in'
    mark `touse' if `selected' [`weight'`exp']
    tsunab depvar : `depvar', max(1) name(depvar)
    local complete `depvar' `micro'
    if `rowwise' {
        local complete `complete' `regressors' `instruments'
        if "`idvars'" != "" {
            markout `touse' `idvars', strok
        }
    }
    fvunab complete : `complete'
    markout `touse' `complete'

    foreach part in exog endog regressors instruments micro {
        if "``part''" != "" {
            fvexpand ``part'' if `touse'
            local terms `r(varlist)'
            local `part'_names : list uniq terms
            foreach term of local `part'_names {
                _ms_parse_parts `term'
                local `part'_omit ``part'_omit' `=(r(omit) == 1)'
            }
        }
    }

    plugin call qbridge_plugin, plan

    fvrevar `depvar'
    local variables `r(varlist)'
    foreach part in regressors instruments micro {
        if "``part'_names'" != "" {
            fvrevar ``part'_names' if `selected'
            local variables `variables' `r(varlist)'
        }
    }
    confirm numeric variable `variables'
    local variables `variables' `idvars'
    if "`weight'" != "" {
        tempvar weights
        quietly generate double `weights' `exp' if `selected'
        local variables `variables' `weights'
    }
    if `needs_seed' {
        local seed = floor(runiform() * 2147483647)
    }
    foreach name of local unused_names {
        confirm new variable `name'
    }
    foreach name of local created {
        tempvar output
        quietly generate double `output' = .
        local outputs `outputs' `output'
    }
    tempname b V extras inverse table
    capture matrix `V' = J(`k', `k', 0)
    if _rc {
        display as error "the model has `k' coefficients, more than a matrix can hold; ask for fewer quantiles"
        display as error "in Stata 14 and 15, see help matsize; otherwise see help limits"
        exit 908
    }
    matrix `b' = J(1, `k', 0)
    matrix `extras' = J(`: word count `extra_rows'', `k', .)

    plugin call qbridge_plugin `variables' `touse' `outputs' if `selected', fit `b' `V' `extras'

    foreach name of local created {
        gettoken output outputs : outputs
        capture confirm variable `name', exact
        if !_rc {
            drop `name'
        }
        quietly generate double `name' = `output'
    }
    matrix colnames `b' = `stripes'
    matrix colnames `V' = `stripes'
    matrix rownames `V' = `stripes'
    matrix colnames `extras' = `stripes'
    matrix rownames `extras' = `extra_rows'
    if `hasv' {
        matrix `inverse' = invsym(`V')
        local rank = `k' - diag0cnt(`inverse')

        * The findomitted option is documented to look at V alone, and an estimate may lack only its variance.
        _ms_findomitted `b' `V'
        ereturn post `b' `V' [`weight'`exp'], esample(`touse') obs(`nobs') depname(`depvar') `dof'
        ereturn scalar rank = `rank'
    }
    else {
        ereturn post `b' [`weight'`exp'], esample(`touse') obs(`nobs') depname(`depvar') properties(b)
    }
    while "`scalars'" != "" {
        gettoken name scalars : scalars
        gettoken value scalars : scalars
        ereturn scalar `name' = `value'
    }
    ereturn scalar level = `level'
    ereturn matrix extras = `extras'
    foreach name of local tables {
        capture matrix input `table' = (``name'_values')
        if _rc {
            display as error "e(`name') is left out: Stata could not make the matrix (error " _rc "); see help limits"
            continue
        }
        matrix rownames `table' = ``name'_rows'
        matrix colnames `table' = ``name'_columns'
        ereturn matrix `name' = `table'
    }
    foreach name of local macros {
        ereturn local `name' `"``name'_text'"'
    }
    ereturn hidden local saved `saved'
    ereturn local predict qbridge_p
    ereturn local estat_cmd qbridge_estat
    ereturn local cmdline `"qbridge `cmdline'"'
    ereturn local cmd qbridge
    Display, level(`level') `diopts'
end

program define Display
    syntax [, Level(cilevel) *]
    display _newline as text "`e(title)'"
    display as text `"{p 0 0 2}`e(header)'{p_end}"'
    ereturn display, level(`level') `options'
    if "`e(interval)'" != "" {
        Extras conf_low conf_high "`=e(level)'% `e(interval)' intervals, in place of those above"
    }
    if "`e(bands)'" != "" {
        Extras band_low band_high "`=e(level)'% bands that hold over all the quantiles"
    }
    Table auxiliary "Coefficients that count among the effects"
    Table overid "Tests of the overidentifying restrictions"
    Table weakiv "Weak-instrument `=e(level)'% sets (a missing end is unbounded)"
    Table tests "Tests of the quantile process"
    if e(wald_p) < . {
        display _newline as text "Wald test: chi2(" as result e(wald_df) as text ") = " ///
            as result %7.3f e(wald_chi2) as text ", p = " as result %6.4f e(wald_p)
    }
    local notes = cond(e(n_notes) < ., e(n_notes), 0)
    forvalues i = 1/`notes' {
        display as text `"{p 0 6 2}{bf:`e(note`i'_severity)':} `e(note`i')'{p_end}"'
    }
end

* Lists e(NAME) if the fit stored it.
program define Table
    args name title
    capture confirm matrix e(`name')
    if !_rc {
        matlist e(`name'), title("`title'")
    }
end

* Lists two neighbouring rows of e(extras) as columns.
program define Extras
    args first last title
    tempname rows
    matrix `rows' = e(extras)
    local top = rownumb(`rows', "`first'")
    local bottom = rownumb(`rows', "`last'")
    matrix `rows' = `rows'[`top'..`bottom', 1...]
    matrix `rows' = `rows''
    matlist `rows', title("`title'")
end

capture program qbridge_plugin, plugin using("qbridge.plugin")
if _rc & _rc != 110 {
    * Once more, aloud, for the system's reason.
    capture noisily program qbridge_plugin, plugin using("qbridge.plugin")
    display as error "qbridge.plugin could not be loaded. Install the package again with net install."
    display as error "On a Mac, run Stata natively, not under Rosetta, and in Terminal run"
    display as error "xattr -d com.apple.quarantine on the file that -which qbridge.plugin- names."
    display as error "For the systems that it runs on, see {help qbridge##installation:help qbridge}."
    exit 9999
}
