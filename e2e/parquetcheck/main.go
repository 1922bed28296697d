// Command parquetcheck reads a folder of estimates as one data set, with a
// Parquet library that shares no code with ours, and prints each parameter's
// count and mean as CSV. It is a module of its own, for the tests only.
package main

import (
	"encoding/csv"
	"errors"
	"fmt"
	"io"
	"log"
	"os"
	"path/filepath"

	"github.com/parquet-go/parquet-go"
)

type key struct {
	Process    string `parquet:"process,optional"`
	Model      string `parquet:"model,optional"`
	SampleSize int32  `parquet:"sample_size,optional"`
	Parameter  string `parquet:"parameter,optional"`
}

type row struct {
	key
	Estimate *float64 `parquet:"estimate"`
	StdError *float64 `parquet:"std_error"`
}

type tally struct {
	n, stdErrors int
	sum          float64
}

func main() {
	paths, err := filepath.Glob(filepath.Join(os.Args[1], "[^.]*")) // as R and pandas, it passes over hidden files
	check(err)
	var groups []parquet.RowGroup
	for _, path := range paths {
		f, err := os.Open(path)
		check(err)
		size, err := f.Seek(0, io.SeekEnd)
		check(err)
		file, err := parquet.OpenFile(f, size)
		check(err)
		if groups = append(groups, file.RowGroups()...); file.Schema().String() != groups[0].Schema().String() {
			log.Fatalf("%s has another schema", path)
		}
	}
	reader := parquet.NewGenericRowGroupReader[row](parquet.MultiRowGroup(groups...))
	tallies := map[key]tally{}
	for rows := make([]row, 1); ; {
		n, err := reader.Read(rows)
		if r := rows[0]; n == 1 && r.Estimate != nil {
			t := tallies[r.key]
			if t.n, t.sum = t.n+1, t.sum+*r.Estimate; r.StdError != nil {
				t.stdErrors++
			}
			tallies[r.key] = t
		}
		if errors.Is(err, io.EOF) {
			break
		}
		check(err)
	}
	records := [][]string{{"process", "model", "sample_size", "parameter", "n", "n_std_errors", "mean"}}
	for k, t := range tallies {
		records = append(records, []string{
			k.Process, k.Model, fmt.Sprint(k.SampleSize), k.Parameter, fmt.Sprint(t.n), fmt.Sprint(t.stdErrors), fmt.Sprint(t.sum / float64(t.n)),
		})
	}
	check(csv.NewWriter(os.Stdout).WriteAll(records))
}

func check(err error) {
	if err != nil {
		log.Fatal(err)
	}
}
