package report

import (
	"cmp"
	"fmt"
	"regexp"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/mcrun/mcrun/internal/lists"
	"github.com/mcrun/mcrun/results/report/internal/notation"
	"github.com/mcrun/mcrun/results/report/internal/table"
)

// measureWords has a measure's heading, and its name at the start of a caption where that differs.
var measureWords = map[string][2]string{
	"truth": {"True"}, "n": {"Reps"}, "n_std_errors": {"With SE"}, "sd": {"SD", "Standard deviation"}, "rmse": {"RMSE"}, "mae": {"MAE"}, "iqr": {"IQR"},
	"median_bias": {"Med. bias", "Median bias"}, "relative_bias": {"Rel. bias", "Relative bias"}, "model_se": {"Model SE"}, "se_ratio": {"SE/SD"},
	"ci_length": {"CI length", "Length of the intervals"}, "replications_needed": {"Reps needed"}, "relative_rmse": {"Rel. RMSE", "Relative RMSE"},
	"rejection_rate": {"Rate", "Rejection rates"}, "size_adjusted_rate": {"Adjusted", "Size-adjusted rejection rates"},
	"share": {"Share", "How often each criterion picks each model"}, "loglik": {"Log-lik.", "Log-likelihood"}, "aic": {"AIC"}, "hqc": {"HQC"}, "bic": {"BIC"},
	"qlike": {"QLIKE"}, "mse": {"MSE"}, "crps": {"CRPS"}, "log_score": {"Log score"},
	"relative_qlike": {"Rel. QLIKE, %", "Relative QLIKE"}, "relative_mse": {"Rel. MSE, %", "Relative MSE"}, "relative_crps": {"Rel. CRPS, %", "Relative CRPS"},
	"p_value": {"p", "p-values"}, "mcs_p_value": {"MCS p"}, "statistic": {"DM"}, "df": {"df"}, "std_error": {"SE", "Standard errors"},
	"kupiec_p": {"Kupiec"}, "independence_p": {"Indep."}, "conditional_p": {"Both"},
	"kupiec_rate": {"Kupiec"}, "independence_rate": {"Indep."}, "conditional_rate": {"Both"},
	"on_bound": {"On a bound"}, "switched": {"Labels switched, %"}, "n_excluded": {"Left out"}, "seconds_per_fit": {"Seconds a fit"},
}

var (
	percentages = regexp.MustCompile(`_rate$|^share$|^switched$|^relative_(qlike|mse|crps)$`)
	pValues     = regexp.MustCompile(`p_value$|_p$`)
)

func (v *view) isPercent(measure string) bool {
	return !v.frame.isLong() && percentages.MatchString(measure) || measure == "coverage" && v.frame.name == "intervals"
}

// cell shows a fact's value, or its error.
func (v *view) cell(f fact, x float64) table.Cell {
	switch {
	case f.isCount:
		return table.Whole(x)
	case v.isPercent(f.measure):
		return table.Percent(x)
	case !v.frame.isLong() && pValues.MatchString(f.measure):
		return table.PValue(x)
	default:
		return table.Number(x)
	}
}

func capitalised(name string) string {
	first, size := utf8.DecodeRuneInString(name)
	return string(unicode.ToUpper(first)) + strings.ReplaceAll(name[size:], "_", " ")
}

// label is the study's own way to print a name, or else the usual one.
func (d *request) label(name, usual string) string {
	if own := d.Layouts.Labels[name]; own != "" {
		return notation.Label(own)
	}
	return usual
}

func (d *request) nameOf(name string) string { return d.label(name, name) }

func (d *request) symbolOf(name string) string { return d.label(name, notation.Name(name)) }

// symbol is the name of a dimension whose values are written as b = 0.1, or "".
func (v *view) symbol(dim string) string {
	switch {
	case slices.Contains(v.frame.allFactors(), dim):
		return strings.TrimPrefix(dim, factorMark)
	case dim == bySize:
		return v.sizeName()
	case dim == byHorizon:
		return "h"
	default:
		return ""
	}
}

// heading stands above a dimension's values.
func (v *view) heading(dim string) string {
	switch symbol := v.symbol(dim); {
	case symbol != "":
		return v.label(dim, v.symbolOf(symbol))
	case dim == byParameter, dim == byMeasure:
		return v.label(dim, "")
	case dim == byNull:
		return v.label(dim, "Rate")
	default:
		return v.label(dim, capitalised(dim))
	}
}

// word is a value under its heading. The study may label it as "b=0" too.
func (v *view) word(dim, value string) string {
	usual := value
	switch {
	case dim == byNull:
		usual = map[string]string{"true": "size", "false": "power", "": "unknown"}[value]
	case value == "", v.symbol(dim) != "":
	case dim == byParameter, dim == byMeasure && v.frame.isLong() && value != "n":
		usual = notation.Name(value)
	case dim == byMeasure:
		usual = cmp.Or(measureWords[value][0], capitalised(value))
	case dim == byLevel:
		usual = levelName(numberIn(value))
	case dim == byStatistic:
		usual = strings.Replace(statisticName(value), statisticNames["lr"], "LR", 1)
	case dim == "criterion", dim == "loss":
		usual = cmp.Or(measureWords[value][0], value)
	case dim == "sides":
		usual = sideWords(value)
	}
	return v.label(dim+"="+value, v.label(value, usual))
}

// banner is a value that stands without its heading.
func (v *view) banner(dim, value string) string {
	symbol, word := v.symbol(dim), v.word(dim, value)
	switch {
	case value != "" && slices.Contains([]string{"origin", "rank", "regime", "replication"}, dim):
		return v.heading(dim) + " " + word
	case value == "", symbol == "", word != value:
		return word
	case v.heading(dim) != notation.Name(symbol):
		return v.heading(dim) + " = " + value
	default:
		return notation.Name(symbol + " = " + value)
	}
}

func (v *view) banners(f fact, dims []string) string {
	words := lists.Map(dims, func(dim string) string { return v.banner(dim, f.of(dim)) })
	return strings.Join(lists.Filter(words, func(word string) bool { return word != "" }), ", ")
}

// called names a process, model or test so that a sentence reads well with any name. A label stands as it is.
func (d *request) called(noun, name string) string {
	if m, known := d.run.Manifest.Models[name]; known && !m.Script && strings.Contains(name, "(") {
		return d.nameOf(name)
	}
	return d.label(name, fmt.Sprintf("the %s “%s”", noun, name))
}

func inWords(phrases []string) string {
	if n := len(phrases); n > 1 {
		return strings.Join(phrases[:n-1], ", ") + " and " + phrases[n-1]
	}
	return strings.Join(phrases, "")
}

// caption is the layout's own, or else says what the facts are and what they share.
func (v *view) caption(facts []fact) string {
	if v.Caption != "" {
		if apart := v.banners(facts[0], varying(v.facts, v.apart)); apart != "" {
			return notation.Label(v.Caption) + " (" + apart + ")"
		}
		return notation.Label(v.Caption)
	}
	measures := lists.Filter(valuesOf(facts, byMeasure), func(m string) bool { return m != "truth" && m != "n" && m != "n_std_errors" })
	caption := v.frame.title
	if len(measures) == 1 {
		caption = v.label(measures[0], cmp.Or(measureWords[measures[0]][1], v.word(byMeasure, measures[0])))
	}
	if parameter := facts[0].of(byParameter); parameter != "" && slices.Contains(v.apart, byParameter) {
		if len(measures) > 1 {
			caption = "Estimates"
		}
		caption += " of " + v.word(byParameter, parameter)
	}
	if v.frame.about != nil {
		caption += v.frame.about(v, facts)
	}
	caption += v.shared(facts[0])
	if len(v.Average) > 0 {
		caption += ", averaged over " + inWords(lists.Map(v.Average, v.noun))
	}
	if len(v.Margins) > 0 {
		caption += ", averaged within each level of " + inWords(lists.Map(v.Margins, v.noun))
	}
	if measures != nil && !slices.ContainsFunc(measures, func(measure string) bool { return !v.isPercent(measure) }) {
		caption += ", in per cent"
	}
	return caption
}

func (v *view) noun(dim string) string {
	if v.symbol(dim) != "" {
		return v.heading(dim)
	}
	return v.label(dim, "the "+strings.TrimSuffix(strings.Replace(dim, "process", "processe", 1), "s")+"s")
}

// shared names the values that a table or figure has of the dimensions without a place.
func (v *view) shared(f fact) (words string) {
	var phrases []string
	var process, level string
	for _, dim := range v.apart {
		value := f.of(dim)
		switch {
		case value == "", dim == byMeasure, dim == byParameter, dim == "sides":
		case dim == byTest:
			words = " of " + v.called("test", value)
		case dim == byLevel:
			level = " at the " + v.word(dim, value) + " level"
		case dim == byProcess && (value != "process1" || len(varying(v.facts, []string{dim})) > 0):
			process = v.called("process", value)
		case dim == byModel:
			phrases = append([]string{v.called("model", value)}, phrases...)
		case dim == byStatistic && len(varying(v.facts, []string{dim})) > 0:
			phrases = append(phrases, "the statistic "+v.word(dim, value))
		case dim != byProcess && dim != byStatistic:
			phrases = append(phrases, v.banner(dim, value))
		}
	}
	if process != "" && slices.Contains(v.apart, byModel) && f.of(byModel) != "" {
		phrases[0] += " fitted to " + process
	} else if process != "" {
		phrases = append([]string{process}, phrases...)
	}
	if words += level; phrases != nil {
		words += " for " + inWords(phrases)
	}
	return words
}

func (d *request) sizeName() string {
	if d.sizeIsN {
		return "n"
	}
	return "T"
}

// sizePhrase is "T = 500", or "" where there is no sample size.
func (d *request) sizePhrase(size int) string {
	if size == 0 {
		return ""
	}
	return notation.Name(fmt.Sprint(d.sizeName(), " = ", size))
}

// sizeCell is blank for a process that has no sample size.
func sizeCell(size int) table.Cell {
	if size == 0 {
		return table.Cell{}
	}
	return table.Count(size)
}

func horizon(h int) table.Cell { return table.Symbol(fmt.Sprint("h = ", h)) }

func levelName(l float64) string { return fmt.Sprintf("%.4g%%", 100*l) }

// labelModels puts the study's labels in place of the models' names in our notes.
func (d *request) labelModels(t *table.Table) {
	for _, model := range chosenModels(d.run) {
		label := d.nameOf(model)
		if label == model || strings.Contains(label, quoted(model)) {
			continue
		}
		name := regexp.MustCompile(`(^| )` + regexp.QuoteMeta(quoted(model)) + `($|[ ,.:])`)
		for i, note := range t.Notes {
			t.Notes[i] = name.ReplaceAllString(note, "${1}"+strings.ReplaceAll(label, "$", "$$")+"${2}")
		}
	}
}
