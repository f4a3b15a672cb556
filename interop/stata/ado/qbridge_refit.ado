*! version 0.2.0
* Fits the last model again on e(sample), and leaves e() as it was. The request is tests or weakiv, whose table comes back in r(),
* or fitted, which fills outputs() on the sample and on rows().
program define qbridge_refit, rclass
    version 14.1
    syntax name(name=request) [, ROWS(varname) OUTPUTS(varlist) LEVEL(string) REPS(string) SEED(string) WEAKIVTEST(string)]
    local saved `e(saved)'
    local prefix `e(prefix)'
    local macrolen = c(macrolen)

    plugin call qbridge_plugin, recall

    tempvar sample selected
    quietly generate byte `sample' = e(sample)
    quietly generate byte `selected' = `sample'
    if "`rows'" != "" {
        quietly replace `selected' = 1 if `rows'
    }
    fvrevar `depvar'
    local variables `r(varlist)'
    foreach part in regressors instruments micro {
        if "``part'_names'" != "" {
            fvrevar ``part'_names' if `selected'
            local variables `variables' `r(varlist)'
        }
    }
    local variables `variables' `idvars'
    if "`e(wtype)'" != "" {
        tempvar weights
        quietly generate double `weights' `e(wexp)' if `sample'
        local variables `variables' `weights'
    }

    plugin call qbridge_plugin `variables' `sample' `outputs' if `selected', refit

    while "`scalars'" != "" {
        gettoken name scalars : scalars
        gettoken value scalars : scalars
        return scalar `name' = `value'
    }
    foreach name of local macros {
        return local `name' `"``name'_text'"'
    }
    if `: list request in tables' {
        tempname table
        matrix input `table' = (``request'_values')
        matrix rownames `table' = ``request'_rows'
        matrix colnames `table' = ``request'_columns'
        return matrix `request' = `table'
    }
end

capture program qbridge_plugin, plugin using("qbridge.plugin")
if _rc & _rc != 110 {
    * Once more, aloud, for the system's reason.
    capture noisily program qbridge_plugin, plugin using("qbridge.plugin")
    display as error "qbridge.plugin could not be loaded; see {help qbridge##installation:Installation} in help qbridge"
    exit 9999
}
