*! version 0.2.0
* The plugin reads the request, and says for each new variable what to ask of _predict and what to make of the answer.
program define qbridge_p
    version 14.1
    if "`e(cmd)'" != "qbridge" {
        error 301
    }
    syntax anything [if] [in] [, EQuation(string) *]
    marksample touse, novarlist
    local predicting `e(eqnames)'
    local equations : coleq e(b)
    local depvar `e(depvar)'
    local absorbed `e(absvars)'
    local rearranged `e(rearrange)'
    local noresiduals `e(noresiduals)'
    tempvar linear other
    foreach name of local predicting {
        tempvar output
        local outputs `outputs' `output'
    }

    plugin call qbridge_plugin, predict

    foreach name of local names {
        confirm new variable `name'
    }
    if `refits' {
        foreach output of local outputs {
            quietly generate double `output' = .
        }
        qbridge_refit fitted, rows(`touse') outputs(`outputs')
    }
    local i 0
    foreach name of local names {
        local ++i
        if "`first`i''" != "" {
            quietly _predict double `linear' if `touse', `first`i''
        }
        if "`second'" != "" {
            quietly _predict double `other' if `touse', `second'
        }
        generate `type' `name' = `expression`i'' if `touse'
        label variable `name' "`label`i''"
        capture drop `linear'
    }
end

capture program qbridge_plugin, plugin using("qbridge.plugin")
if _rc & _rc != 110 {
    * Once more, aloud, for the system's reason.
    capture noisily program qbridge_plugin, plugin using("qbridge.plugin")
    display as error "qbridge.plugin could not be loaded; see {help qbridge##installation:Installation} in help qbridge"
    exit 9999
}
