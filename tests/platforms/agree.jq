# Prints each way in which a result differs from the one in $linux: jq -r --slurpfile linux LINUX.json -f agree.jq RESULT.json
# A number may differ by 1e-8 of the larger of its estimate and standard error.

def row_name: [.block, .tau, .term] | map(select(. != null) | tostring) | join(" ");

def agrees($expected; $field):
  ([$expected.estimate, $expected.std_error] | map(numbers | fabs) | max // 0) as $size
  | if (.[$field] | type) == "number" and ($expected[$field] | type) == "number"
    then (.[$field] - $expected[$field] | fabs) <= 1e-8 * $size + 1e-13
    else .[$field] == $expected[$field]
    end;

def outline: {n, rows: [.coefficients[] | row_name], diagnostics: [.diagnostics[]? | {code, taus}]};

$linux[0] as $linux
| if (.coefficients | length) == 0 then "it has no coefficients"
  elif outline != ($linux | outline) then "it has \(outline), and Linux has \($linux | outline)"
  else
    [.coefficients, $linux.coefficients] | transpose[] as [$found, $expected]
    | ("estimate", "std_error") as $field
    | select($found | agrees($expected; $field) | not)
    | "\($found | row_name): \($field) is \($found[$field]), and \($expected[$field]) on Linux"
  end
