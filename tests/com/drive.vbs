' Drives the COM server late-bound, and prints what the test compares with the core: cscript drive.vbs PANEL.csv
Option Explicit
Dim model, data(7, 2), table, i, y, x

Function Listed(values)
    Dim text, value
    For Each value In values
        If IsEmpty(value) Then
            text = text & " empty"
        Else
            text = text & " " & CStr(value)
        End If
    Next
    Listed = text
End Function

' Stands in for an Excel Range.
Class Range
    Public Value2
End Class

Set model = CreateObject("QuantileBridge.Model")
WScript.Echo "version " & model.Version

model.SetData WScript.Arguments(0)
model.SetOption "tau", Array(0.25, 0.5)
model.SetOption "cluster", "student"
model.SetOption "small", True
model.Fit "ivqr", "score ~ grade | student | enrolled ~ offered"
table = model.Coefficients()
WScript.Echo "shape " & UBound(table, 1) & " " & UBound(table, 2) & " " & table(0, 3) & " " & table(1, 2)
WScript.Echo "estimates" & Listed(model.Field("estimate"))
table = model.Covariance()
WScript.Echo "covariance " & table(0, 2)

model.SetOption "tau", Empty
model.SetOption "cluster", ""
model.SetOption "small", Null
model.Fit "ols", "score ~ grade"
WScript.Echo "unset" & Listed(model.Field("std_error"))

' Enough fits for several garbage collections.
For i = 1 To 12
    model.SetData WScript.Arguments(0)
    model.Fit "qr", "score ~ grade | student"
Next

y = Array(3, 5.5, Empty, 8.5, 12, 13, 14.5)
x = Array(1, 2, 3, 4, 5, "6", 7)
data(0, 0) = "y"
data(0, 1) = "x"
data(0, 2) = "unused"
For i = 0 To 6
    data(i + 1, 0) = y(i)
    data(i + 1, 1) = x(i)
Next
model.Clear
model.SetData data
model.Fit "qr", "y ~ x"
WScript.Echo "range" & Listed(model.Field("estimate"))
WScript.Echo "fitted" & Listed(model.Field("fitted"))
WScript.Echo "notes" & Listed(model.Notes())
table = model.Predict(data)
WScript.Echo "predicted " & table(2, 0)
table = model.Diagnostics()
WScript.Echo "headings" & Listed(Array(table(0, 0), table(0, 1), table(0, 2), table(0, 3), table(0, 4)))
WScript.Echo "diagnostic" & Listed(Array(table(1, 0), table(1, 1), table(1, 3)))
WScript.Echo "codes" & Listed(model.Field("notes.code"))

data(1, 1) = Empty
table = model.Predict(data)
table = model.Diagnostics()
WScript.Echo "unpredicted " & table(UBound(table, 1), 1)

Dim column
Set column = New Range
column.Value2 = x
model.Clear
model.AddColumn "y", y
model.AddColumn "x", column
model.Fit "ols", "y ~ x"
WScript.Echo "columns" & Listed(model.Field("estimate"))

On Error Resume Next
model.Fit "qr", "y ~ xx"
WScript.Echo "error " & Hex(Err.Number) & " " & Err.Description
Err.Clear
model.SetReadOption "dates", Empty
WScript.Echo "unread " & Hex(Err.Number)
model.SetReadOption "decimals", Empty
WScript.Echo "mistyped " & Hex(Err.Number)
Err.Clear
table = model.Coefficients()
WScript.Echo "stale " & Err.Description
