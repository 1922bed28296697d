package study

import (
	"crypto/sha256"
	"errors"
	"fmt"
	"math"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/mcrun/mcrun/internal/series"
	"github.com/mcrun/mcrun/internal/text"
)

// Data is an observed series, in time order.
type Data struct {
	Column string
	Values []float64 // on the original scale
	Dates  []string  // in ISO form, or nil
	// Log says that the models describe the logarithm of the values.
	Log bool
	// InSample is how many values the models are fitted to.
	InSample int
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
	for _, key := range []string{"process", "replications", "sample_sizes"} {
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
			t.fail(key, fmt.Sprintf("the series is too short for %s: it has %s in sample, and needs %d; use more data or a smaller model",
				m.Name, text.Count(s.Data.InSample, "value"), least))
			return
		}
	}
}

func readData(t *table, frozen *Data) *Data {
	defer t.finish()
	var file, transform string
	var o series.Options
	var end sampleEnd
	before := len(t.file.problems)
	named := required(t, "file", `"series.csv"`, &file, line)
	optional(t, "column", &o.Column, word)
	optional(t, "date_column", &o.DateColumn, word)
	optional(t, "date_format", &o.DateFormat, oneOf("dmy", "mdy", "ymd"))
	optional(t, "decimal", &o.Decimal, oneOf(".", ","))
	optional(t, "sheet", &o.Sheet, word)
	optional(t, "transform", &transform, oneOf("log", "none"))
	optional(t, "in_sample", &end, countOrDate)
	if o.Positive = transform == "log"; !named || len(t.file.problems) > before {
		return nil
	}
	d := &Data{Log: o.Positive}
	if frozen != nil {
		d.Column, d.Values, d.Dates = frozen.Column, frozen.Values, frozen.Dates
	} else {
		if file = filepath.FromSlash(strings.ReplaceAll(file, `\`, "/")); !filepath.IsAbs(file) {
			file = filepath.Join(filepath.Dir(t.file.path), file)
		}
		read, err := series.Read(file, o)
		if err != nil {
			t.fail("file", err.Error())
			return nil
		}
		d.Column, d.Values, d.Dates = text.Printable(read.Column), read.Values, read.Dates
		for _, note := range read.Notes {
			t.warn("file", note)
		}
	}
	var err error
	if d.InSample, err = end.count(d); err != nil {
		t.fail("in_sample", err.Error())
		return nil
	}
	return d
}

// A sampleEnd is a number of values or a last date. The zero value is the whole series.
type sampleEnd struct {
	values int
	date   string
}

func countOrDate(v value) (sampleEnd, error) {
	switch v := v.(type) {
	case time.Time:
		return countOrDate(v.Format(time.DateTime))
	case string:
		if date := series.ISODate(v); date != "" && strings.Trim(v, "0123456789") != "" {
			return sampleEnd{date: date}, nil
		}
		return sampleEnd{}, fmt.Errorf("%s is neither a count nor a clear date; write it as 3597 or 2014-06-03, without quotes", show(v))
	default:
		n, err := count(1, maxSampleSize)(v)
		return sampleEnd{values: n}, err
	}
}

func (e sampleEnd) count(d *Data) (int, error) {
	switch last := len(d.Values) - 1; {
	case e.values > len(d.Values):
		return 0, fmt.Errorf("the series has only %s; lower it, or write a date as 2014-06-03", text.Count(len(d.Values), "value"))
	case e.values > 0:
		return e.values, nil
	case e.date == "":
		return len(d.Values), nil
	case d.Dates == nil:
		return 0, errors.New("the series has no dates; give a count, or set date_column")
	case e.date < d.Dates[0][:10] || e.date[:10] > d.Dates[last]:
		return 0, fmt.Errorf("%s is outside the series, which runs from %s to %s; correct it", e.date, d.Dates[0], d.Dates[last])
	}
	n, _ := slices.BinarySearch(d.Dates, e.date+"~") // after any time of that day
	return max(n, 1), nil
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
