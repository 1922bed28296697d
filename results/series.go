package results

import (
	"bytes"
	"encoding/csv"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strconv"

	"github.com/mcrun/mcrun/internal/atomicfile"
)

// SeriesFile is the frozen copy of an observed series.
const SeriesFile = "series.csv"

// A Series is an observed series on its original scale. Dates may be nil.
type Series struct {
	Dates  []string
	Values []float64
}

// Write stores the series in dir.
func (s Series) Write(dir string) error {
	return atomicfile.Write(filepath.Join(dir, SeriesFile), s.CSV())
}

// CSV is the content of [SeriesFile], at full precision.
func (s Series) CSV() []byte {
	records := [][]string{{"date", "value"}}
	for i, value := range s.Values {
		record := []string{"", strconv.FormatFloat(value, 'g', -1, 64)}
		if s.Dates != nil {
			record[0] = s.Dates[i]
		}
		records = append(records, record)
	}
	var content bytes.Buffer
	_ = csv.NewWriter(&content).WriteAll(records) // a Buffer cannot fail
	return content.Bytes()
}

// ReadSeries reads the series that is stored in dir.
func ReadSeries(dir string) (s Series, err error) {
	path := filepath.Join(dir, SeriesFile)
	f, err := os.Open(path)
	if err != nil {
		return s, err
	}
	defer f.Close()
	reader := csv.NewReader(f)
	reader.FieldsPerRecord = 2
	records, err := reader.ReadAll()
	for _, record := range records[min(1, len(records)):] {
		value, bad := strconv.ParseFloat(record[1], 64)
		if s.Values, err = append(s.Values, value), errors.Join(err, bad); record[0] != "" {
			s.Dates = append(s.Dates, record[0])
		}
	}
	if err != nil || len(s.Values) == 0 || s.Dates != nil && len(s.Dates) != len(s.Values) {
		return s, fmt.Errorf("%s is damaged; run the study file again to restore it", path)
	}
	return s, nil
}
