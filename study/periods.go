package study

import (
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/mcrun/mcrun/internal/series"
	"github.com/mcrun/mcrun/internal/text"
)

// period takes a date, or a month, quarter or year, which stands for all of it.
func period(v value) (series.Period, error) {
	s := fmt.Sprint(v)
	if t, ok := v.(time.Time); ok {
		s = t.Format(time.DateTime)
	}
	p, ok := series.ParsePeriod(s)
	if _, isFraction := v.(float64); !ok || isFraction {
		return p, fmt.Errorf(`%s is not a clear date; write it as 2014-06-03, or as "2014-06", "2014Q2" or "2014"`, show(v))
	}
	return p, nil
}

// A sampleEnd is a number of values or a last period. The zero value is the whole series.
type sampleEnd struct {
	values int
	series.Period
}

func countOrDate(v value) (end sampleEnd, err error) {
	switch v.(type) {
	case time.Time, string:
		if end.Period, err = period(v); err != nil {
			err = fmt.Errorf("%w; a count goes without quotes", err)
		}
	default:
		end.values, err = count(1, maxSampleSize)(v)
	}
	return end, err
}

func (e sampleEnd) count(d *Data) (int, error) {
	switch last := len(d.Values) - 1; {
	case e.values > len(d.Values):
		return 0, fmt.Errorf(`the series has only %s; lower it, or write a date as 2014-06-03 and a year as "2014"`, text.Count(len(d.Values), "value"))
	case e.values > 0:
		return e.values, nil
	case e.First == "":
		return len(d.Values), nil
	case d.Dates == nil:
		return 0, errors.New("the series has no dates; give a count, or set date_column")
	case e.Last < d.Dates[0] || e.First[:10] > d.Dates[last]:
		return 0, fmt.Errorf("%s is outside the series, which runs from %s to %s; correct it", e.First, d.Dates[0], d.Dates[last])
	}
	n, _ := slices.BinarySearch(d.Dates, e.Last)
	return n, nil
}
