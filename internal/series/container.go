package series

import (
	"archive/zip"
	"bytes"
	"compress/gzip"
	"encoding/hex"
	"errors"
	"fmt"
	"io"
	"path"
	"regexp"
	"slices"
	"strings"

	"github.com/mcrun/mcrun/internal/lists"
	"github.com/mcrun/mcrun/internal/text"
)

// foreign has the marks that begin the formats we name but do not read.
var foreign = []struct {
	mark         *regexp.Regexp
	what, remedy string
}{
	{regexp.MustCompile(`^d0cf11e0`), "an old (.xls) or encrypted Excel file", "save it as .xlsx or CSV"},
	{regexp.MustCompile(`^(3c73746174615f647461|(6[6-9a-f]|7[0-3])0[12]0100)`), "a Stata file", "in Stata, save it as CSV with: export delimited using FILE.csv"},
	{regexp.MustCompile(`^(5244[5841]3[23]0a|580a0000)`), "an R data file", "in R, save it with write.csv"},
	{regexp.MustCompile(`^(24464c3[23]|0{24}c2ea8160)`), "an SPSS or SAS file", "export it as CSV"},
	{regexp.MustCompile(`^(4152524f5731|46454131)`), "an Arrow or Feather file", "save it as Parquet or CSV"},
	{regexp.MustCompile(`^(425a683.3141|fd377a585a|377abcaf|28b52ffd|526172211a)`), "compressed, but not as .gz or .zip", "unpack it first"},
	{regexp.MustCompile(`^(efbbbf)?(3c3f786d6c|3c21[46]4[46]f|3c68746d6c)`), "a web page or XML", "download the data again, as CSV or .xlsx"},
}

// readGrid goes by the file's content, not its name.
func readGrid(data []byte, o Options) (*grid, error) {
	for range 3 { // an archive may hold another, but not for ever
		var packed io.Reader
		var err error
		switch {
		case bytes.HasPrefix(data, []byte("\x1f\x8b")):
			packed, err = gzip.NewReader(bytes.NewReader(data))
		case bytes.HasPrefix(data, []byte("PK\x03\x04")):
			archive, broken := zip.NewReader(bytes.NewReader(data), int64(len(data)))
			if archive == nil {
				return nil, fmt.Errorf("this is not a readable .xlsx workbook or .zip file (%w); download or save it again", broken)
			}
			if slices.ContainsFunc(archive.File, func(f *zip.File) bool { return f.Name == "_rels/.rels" }) {
				return readWorkbook(archive, o.Sheet)
			}
			if packed, err = onlyFile(archive); err != nil {
				return nil, err
			}
		case bytes.HasPrefix(data, []byte("PAR1")):
			return readParquet(data)
		default:
			return readText(data, o)
		}
		if err == nil {
			data, err = io.ReadAll(io.LimitReader(packed, maxBytes+1))
		}
		if err != nil {
			return nil, fmt.Errorf("the compressed file cannot be unpacked (%w); download it again, or unpack it yourself", err)
		}
		if len(data) > maxBytes {
			return nil, errUnpacksTooLarge
		}
	}
	return nil, errors.New("the file is compressed several times over; unpack it first")
}

func onlyFile(archive *zip.Reader) (io.Reader, error) {
	files := lists.Filter(archive.File, func(f *zip.File) bool { return !f.FileInfo().IsDir() && !strings.HasPrefix(path.Base(f.Name), ".") })
	names := lists.Map(files, func(f *zip.File) string { return f.Name })
	switch {
	case slices.Contains(names, "mimetype"):
		return nil, errors.New("this is an OpenDocument file; save it as .xlsx or CSV")
	case len(files) != 1:
		return nil, fmt.Errorf("the .zip file holds %s (%.200s); unpack it, and name the one that you want", text.Count(len(files), "file"), strings.Join(names, ", "))
	}
	file, err := files[0].Open()
	if err != nil {
		return nil, fmt.Errorf("the .zip file cannot be unpacked (%w); unpack it yourself", err)
	}
	return file, nil
}

func refuseForeign(data []byte) error {
	head := hex.EncodeToString(data[:min(len(data), 32)])
	for _, f := range foreign {
		if f.mark.MatchString(head) {
			return fmt.Errorf("this is %s, which mcrun does not read; %s", f.what, f.remedy)
		}
	}
	return nil
}
