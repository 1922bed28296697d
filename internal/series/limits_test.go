package series

import (
	"archive/zip"
	"bytes"
	"errors"
	"io"
	"slices"
	"strings"
	"testing"

	"github.com/apache/arrow/go/v17/parquet"
	"github.com/apache/arrow/go/v17/parquet/compress"
	"github.com/apache/arrow/go/v17/parquet/file"
	"github.com/apache/arrow/go/v17/parquet/schema"

	"github.com/mcrun/mcrun/internal/testkit"
)

var megabyte = strings.Repeat("x", 1<<20)

// workbookOf repeats one cell, a row each. The only shared string is a megabyte long.
func workbookOf(cell string, rows int) []byte {
	var packed bytes.Buffer
	archive := zip.NewWriter(&packed)
	for name, content := range map[string]string{
		"_rels/.rels":                "<Relationships/>",
		"xl/_rels/workbook.xml.rels": `<Relationships><Relationship Id="a" Type="x/worksheet" Target="sheet.xml"/></Relationships>`,
		"xl/workbook.xml":            `<workbook><sheet name="s" id="a"/></workbook>`,
		"xl/sharedStrings.xml":       "<sst><si><t>" + megabyte + "</t></si></sst>",
		"xl/sheet.xml":               "<sheetData>" + strings.Repeat("<row>"+cell+"</row>", rows) + "</sheetData>",
	} {
		testkit.Must(io.WriteString(testkit.Must(archive.Create(name)), content))
	}
	testkit.Check(archive.Close())
	return packed.Bytes()
}

// parquetOf repeats a text of one megabyte.
func parquetOf(rows int, dictionary bool) []byte {
	var out bytes.Buffer
	required := parquet.Repetitions.Required
	columns := schema.MustGroup(schema.NewGroupNode("s", required, schema.FieldList{schema.NewByteArrayNode("note", required, -1)}, -1))
	properties := parquet.NewWriterProperties(parquet.WithCompression(compress.Codecs.Zstd), parquet.WithStats(false),
		parquet.WithDictionaryDefault(dictionary), parquet.WithDictionaryPageSizeLimit(4<<20), parquet.WithBatchSize(1))
	w := file.NewParquetWriter(&out, columns, file.WithWriterProps(properties))
	notes, _ := testkit.Must(w.AppendRowGroup().NextColumn()).(*file.ByteArrayColumnChunkWriter)
	testkit.Must(notes.WriteBatch(slices.Repeat([]parquet.ByteArray{[]byte(megabyte)}, rows), nil, nil))
	testkit.Check(w.Close())
	return out.Bytes()
}

func TestSmallFilesThatUnpackPastTheLimit(t *testing.T) {
	const rows = maxMegabytes + 1
	for name, data := range map[string][]byte{
		"a long sheet":         workbookOf("<c><v>1.5</v></c><!--"+megabyte+"-->", rows),
		"a shared string":      workbookOf(`<c t="s"><v>0</v></c>`, rows),
		"long Parquet pages":   parquetOf(rows, false),
		"a Parquet dictionary": parquetOf(rows, true),
	} {
		t.Run(name, func(t *testing.T) {
			_, err := parse(data, Options{})
			if !errors.Is(err, errUnpacksTooLarge) || len(data) > maxBytes/10 {
				t.Errorf("%d bytes gave %v", len(data), err)
			}
		})
	}
}
