#!/usr/bin/env bash
# Runs the fits on which the platforms must agree, in the folder of data.R's files: fits.sh RESULTS_FOLDER COMMAND...
set -euo pipefail
results=$1
qbridge=("${@:2}")
mkdir -p "$results"

# fit NAME ARGUMENT...
fit() {
  "${qbridge[@]}" "${@:2}" --format json > "$results/$1.json" 2> "$results/$1.log" || {
    cat "$results/$1.log" >&2
    echo "The fit '$1' failed." >&2
    exit 1
  }
}

model="score ~ grade | student | enrolled ~ offered"
fit readme ivqr panel.csv "$model" --tau 0.1,0.5,0.9 --cluster student
fit workbook ols panel.xlsx "$model"
fit stata-file mmqr panel.dta "score ~ offered | student + grade" --tau 0.25,0.75 --plot plot.svg --predictions fitted.dta
fit standard-input qr - "score ~ grade + enrolled" --tau 0.33 < panel.csv.gz
mv plot.svg fitted.dta "$results/"
fit grouped groupqr wages.csv "log_wage ~ 1 | year | imports ~ imports_elsewhere" \
  --group zone,year --micro educ --difference year --group-data zones.csv --tau 0.2,0.8
fit deciles ivqr panel.csv "$model" --tau 0.1:0.9:0.1 --cluster student --bands --tests

wage="log(wage) ~ education + experience + ethnicity + region"
college="wage ~ gender + urban + unemp | education ~ distance"
fit smooth qr PSID7682.csv "log(wage) ~ weeks + union | id" --tau 0.25,0.5 --jackknife --time year
fit unconditional uqr CPS1988.csv "$wage" --tau 0.1,0.5,0.9
fit distance mdqr PSID7682.csv "log(wage) ~ experience + education" --group id --tau 0.3,0.5
fit cps qr CPS1988.csv "$wage" --tau 0.1,0.25,0.5,0.75,0.9
fit schooling qr CollegeDistance.csv "education ~ gender + ethnicity + distance" --tau 0.25,0.5,0.75 --vcov bootstrap --reps 50 --seed 1
fit college ivqr CollegeDistance.csv "$college" --tau 0.25,0.5,0.75
fit psid qr PSID7682.csv "log(wage) ~ weeks + union + married | id + year" --tau 0.25,0.5 --cluster id
fit psid-penalty qr PSID7682.csv "log(wage) ~ experience + union | id" --tau 0.25,0.5,0.75 --penalty 0.5 --reps 20 --seed 1
fit psid-moments mmqr PSID7682.csv "log(wage) ~ weeks + union + married | id + year" --tau 0.25,0.5 --cluster id

if [ -f jtpa.dta ]; then
  fit jtpa ivqr jtpa.dta "earnings ~ highschool + black + hispanic + married | treatment ~ assignment" --tau 0.15,0.25,0.5,0.75,0.85
  fit card ivqr card.csv "lwage ~ exper + expersq + black + south + smsa | educ ~ nearc4" --tau 0.25,0.5,0.75
  fit nlswork qr nlswork.dta "ln_wage ~ age + ttl_exp + tenure + not_smsa + south | idcode" --tau 0.25,0.5 --cluster idcode
else
  echo "Skipped three fits, whose data are not present." >&2
fi
