// Package source reads R and Python scripts without running them, so that a study can be checked
// anywhere. mentions.go finds the files that a script may read, and definitions.go the functions that it
// defines. The interpreter has the last word on the functions, when the script is loaded.
package source

import "regexp"

// rFunction is how the value of an assignment begins if it is a function.
const rFunction = `\s*(<-|=)\s*(function\b|\\)\s*`

var (
	summarise = regexp.MustCompile(`(?m)^(summari[sz]e` + rFunction + `|def summari[sz]e)\(\s*condition\b`)
	predict   = regexp.MustCompile(`(?m)^[ \t]*(predict_ahead\s*(<-|=)|def predict_ahead\b|from .* import .*\bpredict_ahead\b)`)
	analyse   = regexp.MustCompile(`(?m)^[ \t]*((analy[sz]e|estimate)(` + rFunction + `|\s*=\s*lambda\b)|def (analy[sz]e|estimate)\b)`)
)

// DefinesSummarise reports whether the script has a function summarise(condition, results).
func DefinesSummarise(script []byte) bool { return summarise.Match(script) }

// DefinesPredict reports whether the script has a function predict_ahead.
func DefinesPredict(script []byte) bool { return predict.Match(script) }

// DefinesAnalyse reports whether the script has a function analyse or estimate.
func DefinesAnalyse(script []byte) bool { return analyse.Match(script) }
