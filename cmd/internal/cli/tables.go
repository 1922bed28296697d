package cli

import (
	"bytes"
	"errors"
	"fmt"
	"io/fs"
	"math"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/mcrun/mcrun/internal/lists"
	"github.com/mcrun/mcrun/internal/version"
	"github.com/mcrun/mcrun/results"
	"github.com/mcrun/mcrun/results/report"
	"github.com/mcrun/mcrun/results/summary"
)

// OutputFolder has a file for each table and figure of a package, and PackageReadme marks a run directory as one.
const (
	OutputFolder  = "output"
	PackageReadme = "README.md"
)

// OwnOptions are those for the tables that a run directory keeps. If the study's own cannot be made, they
// are the default ones, and the error says why.
func OwnOptions(run *results.Run, s *summary.Run) (report.Options, error) {
	options := report.DefaultOptions()
	var err error
	options.Layouts, err = Layouts(run.Dir, run)
	if err == nil && options.Layouts.Tables != nil {
		_, err = report.Render(s, options)
	}
	if err != nil {
		return report.DefaultOptions(), err
	}
	return options, nil
}

// TablesWithoutData lists those that cannot give back an observed series, or quote the data of a script.
func TablesWithoutData(m *results.Manifest) []string {
	safe := []string{"estimates", "criteria", "maxima", "tests", "intervals", "losses", "accuracy", "backtests"}
	if m.Data != nil {
		return safe
	}
	return append(safe, "selection", "summary", "optimiser")
}

// alteredTables names the tables and figures in a complete run directory that are not those of its results.
func alteredTables(run *results.Run, isForeign bool) ([]string, error) {
	isPackage := exists(filepath.Join(run.Dir, PackageReadme)) && exists(filepath.Join(run.Dir, OutputFolder))
	s, err := summary.Summarise(run, summary.Options{Shapes: isPackage})
	if err != nil {
		return nil, err
	}
	options, _ := OwnOptions(run, s) // as when they were written
	altered, err := differingFiles(run, s, options, isPackage, isForeign)
	if altered == nil || err != nil || !isPackage {
		return altered, err
	}
	// The package may have been made without its data.
	options.Only = TablesWithoutData(run.Manifest)
	alsoAltered, err := differingFiles(run, s, options, isPackage, isForeign)
	return lists.Filter(altered, func(name string) bool { return slices.Contains(alsoAltered, name) }), err
}

func differingFiles(run *results.Run, s *summary.Run, options report.Options, isPackage, isForeign bool) (altered []string, err error) {
	compare := func(name string, want []byte) error {
		got, err := os.ReadFile(filepath.Join(run.Dir, name))
		if errors.Is(err, fs.ErrNotExist) {
			return nil
		}
		// The last digits of a summary differ between architectures, and a figure has them in no form that can be read.
		isFigure := filepath.Ext(name) == ".pdf"
		isSame := bytes.Equal(got, want) || isFigure && isForeign || !isFigure && isSameText(string(got), string(want))
		if err == nil && !isSame {
			altered = append(altered, name)
		}
		return err
	}
	for _, file := range TableFiles {
		options.Format = file.Format
		content, err := report.Render(s, options)
		if err != nil {
			return nil, err
		}
		if err := compare(file.Name, []byte(content)); err != nil {
			return nil, err
		}
	}
	if isPackage {
		err = options.Write(s, func(name string, content []byte) error { return compare(filepath.Join(OutputFolder, name), content) })
	}
	return altered, err
}

var decimal = regexp.MustCompile(`-?\d+\.\d+(e[-+]\d+)?`)

// isSameText allows for other line ends, and for the last digits of numbers in full precision.
func isSameText(got, want string) bool {
	got = strings.ReplaceAll(got, "\r\n", "\n")
	if !slices.Equal(decimal.Split(got, -1), decimal.Split(want, -1)) {
		return false
	}
	return slices.EqualFunc(decimal.FindAllString(got, -1), decimal.FindAllString(want, -1), func(a, b string) bool {
		x, _ := strconv.ParseFloat(a, 64) // the pattern has checked both
		y, _ := strconv.ParseFloat(b, 64)
		return math.Abs(x-y) <= 1e-9*math.Abs(y)+1e-14
	})
}

// TableProblems is the altered tables as sentences. Another release may lay the tables out in another way, so a
// difference from those that it wrote is only a caution.
func TableProblems(run *results.Run, isForeign bool) (problems, cautions []string, err error) {
	altered, err := alteredTables(run, isForeign)
	release, _, _ := strings.Cut(run.Manifest.Version, "+")
	if altered != nil && release != version.Release {
		caution := fmt.Sprintf("These files were written by mcrun %s, and differ from what this release makes of the results: %s. To check them, use that release.",
			release, strings.Join(altered, ", "))
		return nil, []string{caution}, err
	}
	for _, name := range altered {
		problems = append(problems, name+": it is not what the results and the study give. It was edited, or the study's tables were; running the study again writes it anew.")
	}
	return problems, nil, err
}
