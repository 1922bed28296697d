package study

import (
	"crypto/sha256"
	"fmt"
	"math"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/mcrun/mcrun/internal/series"
	"github.com/mcrun/mcrun/internal/text"
)

// Data is an observed series, in time order.
type Data struct {
	Column string
	// Label is the column with any differences and scale, which the values have too.
	Label  string
	Values []float64 // before any logarithm
	Dates  []string  // in ISO form, or nil
	// Log says that the models describe the logarithm of the values.
	Log bool
	// InSample is how many values the models are fitted to.
	InSample int
	// AsRead has the Values and Dates of the file, before any differences and scale.
	// It is nil for the frozen series of a run directory.
	AsRead *Data

	notes []string // what the reader dropped or inferred
}

// Modelled returns the whole series on the scale of the models.
func (d *Data) Modelled() []float64 {
	y := slices.Clone(d.Values)
	for i := range y {
		if d.Log {
			y[i] = math.Log(y[i])
		}
	}
	return y
}

// readObserved reads the keys of a study on observed data. A frozen series
// takes the place of the file.
func readObserved(root *table, s *Study, frozen *Data) {
	for _, key := range []string{"process", "replications", "sample_sizes", "precision"} {
		if root.has(key) {
			root.fail(key, "belongs to a study of simulated data; remove it, or remove [data]")
		}
	}
	root.require("model", "a [[model]] section with p = 1 and M = 2")
	t := root.section("data")
	s.Data, s.Replications = readData(t, frozen), 1
	if root.has("forecast") {
		s.Forecast = readForecast(root.section("forecast"), s)
	}
	if s.Data == nil {
		return
	}
	key := "file"
	if t.has("in_sample") {
		key = "in_sample"
	}
	if slices.Min(s.Data.Values[:s.Data.InSample]) == slices.Max(s.Data.Values[:s.Data.InSample]) && s.Data.InSample > 1 {
		t.fail(key, "the series is constant in sample, so there is nothing to fit; take more of it")
	}
	checkResidualLags(t, key, s.Tests, s.Data.InSample)
	for _, m := range s.Models {
		if least := m.leastValues(); s.Data.InSample < least {
			problem := fmt.Sprintf("the series is too short for %s: it has %s in sample, and needs %d; use more data or a smaller model",
				m.Name, text.Count(s.Data.InSample, "value"), least)
			if s.Data.notes != nil { // an error hides the warnings, and they may say where the values went
				problem += ". These warnings on the file may explain it: " + strings.Join(s.Data.notes, "; ")
			}
			t.fail(key, problem)
			return
		}
	}
}

func readData(t *table, frozen *Data) *Data {
	defer t.finish()
	var file, transform string
	var end sampleEnd
	before, scale := len(t.file.problems), 1.0
	named := required(t, "file", `"series.csv"`, &file, line)
	o := readSeriesOptions(t)
	optional(t, "transform", &transform, oneOf("log", "diff", "log_diff", "none"))
	optional(t, "scale", &scale, numberIf("from 1e-20 to 1e20, or the negative of one", func(x float64) bool { return math.Abs(x) >= 1e-20 && math.Abs(x) <= 1e20 }))
	optional(t, "in_sample", &end, countOrDate)
	if transform == "log" && scale < 0 {
		t.fail("scale", "a negative value has no logarithm; make it positive")
	}
	if o.Positive = strings.HasPrefix(transform, "log"); !named || len(t.file.problems) > before {
		return nil
	}
	d := &Data{Log: transform == "log"}
	if frozen != nil {
		d.Column, d.Values, d.Dates = frozen.Column, frozen.Values, frozen.Dates
	} else {
		if file = filepath.FromSlash(strings.ReplaceAll(file, `\`, "/")); !filepath.IsAbs(file) {
			file = filepath.Join(filepath.Dir(t.file.path), file)
		}
		read, err := series.Read(file, o)
		if err == nil && len(read.Values) < 2 {
			err = fmt.Errorf("%s: the series has only one value; use more data", file)
		}
		if err != nil {
			t.fail("file", err.Error())
			return nil
		}
		d.Column, d.Values, d.Dates = text.Printable(read.Column), read.Values, read.Dates
		for _, note := range read.Notes {
			t.warn("file", note)
		}
		d.AsRead = &Data{Column: d.Column, Label: d.Column, Values: slices.Clone(d.Values), Dates: d.Dates}
		d.notes = read.Notes
		d.transform(transform, scale)
	}
	if d.Label = d.Column; strings.HasSuffix(transform, "diff") {
		d.Label = fmt.Sprintf("%s(%s)", transform, d.Column)
	}
	if scale != 1 {
		d.Label = formatNumber(scale) + " × " + d.Label
	}
	var err error
	if d.InSample, err = end.count(d); err != nil {
		t.fail("in_sample", err.Error())
		return nil
	}
	if year := strconv.Itoa(end.values); len(year) == 4 && d.Dates != nil && d.Dates[0][:4] <= year && year <= d.Dates[len(d.Dates)-1][:4] {
		t.warn("in_sample", fmt.Sprintf(`%s is taken as a count of values, up to %s; for the year, write in_sample = "%[1]s"`, year, d.Dates[d.InSample-1]))
	}
	return d
}

func readSeriesOptions(t *table) (o series.Options) {
	optional(t, "column", &o.Column, cellText)
	optional(t, "date_column", &o.DateColumns, list(4, word))
	optional(t, "date_format", &o.DateFormat, oneOf(series.DateFormats...))
	optional(t, "decimal", &o.Decimal, oneOf(".", ","))
	optional(t, "sheet", &o.Sheet, word)
	optional(t, "frequency", &o.Frequency, oneOf(series.Frequencies...))
	if optional(t, "missing", &o.Missing, orEmpty(list(100, cellText))) && o.Missing == nil {
		o.Missing = []string{}
	}
	optional(t, "from", &o.From, period)
	optional(t, "to", &o.To, period)
	if _, isTable := t.values["where"].(map[string]value); t.has("where") && !isTable {
		t.fail("where", `must name a heading and its value; write it as { Symbol = ".SPX" }`)
		return o
	}
	where := t.section("where")
	o.Where = map[string]string{}
	for heading := range where.values {
		var wanted string
		optional(where, heading, &wanted, cellText)
		o.Where[heading] = wanted
	}
	return o
}

// cellText is text or a number, as a file may have it.
func cellText(v value) (string, error) {
	if x, ok := v.(float64); ok {
		return strconv.FormatFloat(x, 'f', -1, 64), nil
	}
	return word(v)
}

// transform takes any differences, each dated at its later value, and then scales.
func (d *Data) transform(how string, scale float64) {
	if strings.HasSuffix(how, "diff") {
		for i, next := range d.Values[1:] {
			if how == "diff" {
				d.Values[i] = next - d.Values[i]
			} else {
				d.Values[i] = math.Log(next) - math.Log(d.Values[i])
			}
		}
		if d.Values = d.Values[:len(d.Values)-1]; d.Dates != nil {
			d.Dates = d.Dates[1:]
		}
	}
	for i := range d.Values {
		d.Values[i] *= scale
	}
}

func fingerprint(values []float64) string {
	sum := sha256.Sum256(fmt.Append(nil, values))
	return fmt.Sprintf("%d values with checksum %x", len(values), sum[:8])
}

// Settings lists what the fits depend on.
func (d *Data) Settings() []Setting {
	transform := "none"
	if d.Log {
		transform = "log"
	}
	return []Setting{
		{Key: "file", Value: fingerprint(d.Values[:d.InSample])},
		{Key: "transform", Value: transform},
		{Key: "in_sample", Value: fmt.Sprint(d.InSample)},
	}
}
