package xlsx

import (
	"archive/zip"
	"bytes"
	"fmt"
	"io"
	"os"
	"strings"
	"testing"
	"time"

	"github.com/xuri/excelize/v2"

	"github.com/geodb-go/geodb/formats"
	"github.com/geodb-go/geodb/internal/testkit/readback"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

var read = readback.Records

func expect(t *testing.T, got, want string) {
	t.Helper()
	if !strings.Contains(got, want) {
		t.Errorf("got %s\nwant %s", got, want)
	}
}

func shops() []byte { return must(os.ReadFile("testdata/shops.xlsx")) }

func TestTitleAndText(t *testing.T) {
	expect(t, read(shops(), formats.Options{}), "[60.17 24.94] [{Name North} {Postcode 02108}]; [-33.85 151.2] [{Name Süd} {Postcode 01234}]; passed over the text above")
}

func TestValuesAreNotAsShown(t *testing.T) {
	book := excelize.NewFile()
	defer book.Close()
	must(book.NewSheet("Data"))
	must(book.NewSheet("More"))
	noon := time.Date(2024, 2, 29, 12, 30, 0, 0, time.UTC)
	cells := []struct {
		name, format string
		value        any
	}{
		{"lat", `0.0"°"`, 47}, {"lon", `[h]"°"mm"'"ss\"`, 8.5 / 24}, {"zip", "00000", 2108}, {"share", "0%", 0.125}, {"price", `[Red]#,##0.00 "days"`, 1234.5},
		{"day", "d/m/yy", noon.Truncate(24 * time.Hour)}, {"at", "mmm-yy", noon}, {"open", "General", true}, {"text", "General", "1.50"}, {"note", "@", "a, \"b\"\nc"},
	}
	for i, c := range cells {
		top, cell := must(excelize.CoordinatesToCellName(i+2, 2)), must(excelize.CoordinatesToCellName(i+2, 3))
		must(0, book.SetCellValue("Data", top, c.name))
		must(0, book.SetCellValue("Data", cell, c.value))
		must(0, book.SetCellStyle("Data", cell, cell, must(book.NewStyle(&excelize.Style{CustomNumFmt: &c.format}))))
	}
	must(0, book.SetCellDefault("Data", "B3", "47.123456789012344")) // more digits than SetCellValue keeps
	for i, row := range [][]any{{"x", "y", "n"}, {1, 2}, nil, {3, "?"}} {
		must(0, book.SetSheetRow("More", fmt.Sprint("A", i+1), &row))
	}
	data := must(book.WriteToBuffer()).Bytes()
	expect(t, read(data, formats.Options{}), "[47.123456789012344 8.5] [{zip 02108} {share 0.125} {price 1234.5} {day 2024-02-29} {at 2024-02-29T12:30:00} {open TRUE} {text 1.50} {note a, \"b\"\nc}]; "+
		`read the sheet "Data", and not "More": --layer`)
	expect(t, read(data, formats.Options{Layer: "more"}), `line 4 (row 2): column "y": "?" is not a number`)
	expect(t, read(data, formats.Options{Layer: "Less"}), `no sheet "Less" among "Sheet1", "Data", "More"`)
}

const sheetName = "xl/worksheets/sheet1.xml"

func shopsSheet() []byte {
	return must(io.ReadAll(must(must(zip.NewReader(bytes.NewReader(shops()), int64(len(shops())))).Open(sheetName))))
}

// withSheet returns the workbook of shops with another sheet, which add writes.
func withSheet(add func(*zip.Writer)) []byte {
	var packed bytes.Buffer
	archive := zip.NewWriter(&packed)
	for _, file := range must(zip.NewReader(bytes.NewReader(shops()), int64(len(shops())))).File {
		if file.Name != sheetName {
			must(0, archive.Copy(file))
		}
	}
	add(archive)
	must(0, archive.Close())
	return packed.Bytes()
}

func plainSheet(content []byte) func(*zip.Writer) {
	return func(w *zip.Writer) { must(must(w.CreateHeader(&zip.FileHeader{Name: sheetName})).Write(content)) }
}

func TestDamageAndLimits(t *testing.T) {
	spool := t.TempDir()
	t.Setenv("TMPDIR", spool)
	sheet := shopsSheet()
	expect(t, read(shops()[:2000], formats.Options{}), "cut short or damaged")
	oneShop, _, _ := bytes.Cut(sheet, []byte(`<row r="5"`))
	expect(t, read(withSheet(plainSheet(oneShop)), formats.Options{}), "unexpected EOF")
	expect(t, read(bytes.Replace(withSheet(plainSheet(sheet)), []byte("60.17"), []byte("61.17"), 1), formats.Options{}), "checksum")
	expect(t, read(withSheet(func(w *zip.Writer) {
		must(must(w.CreateRaw(&zip.FileHeader{Name: sheetName, CompressedSize64: 3 << 20, UncompressedSize64: 1 << 30})).Write(make([]byte, 3<<20)))
	}), formats.Options{}), "limit of 1 GiB")
	if left := must(os.ReadDir(spool)); len(left) > 0 {
		t.Errorf("temporary files are left: %v", left)
	}
}

func FuzzSheet(f *testing.F) {
	f.Add(shopsSheet())
	f.Fuzz(func(t *testing.T, sheet []byte) {
		if got := read(withSheet(plainSheet(sheet)), formats.Options{Threads: 1}); strings.Contains(got, "internal error") {
			t.Fatal(got)
		}
	})
}

func TestARemarkBesideTheTable(t *testing.T) {
	book := excelize.NewFile()
	defer book.Close()
	for i, row := range [][]any{{"x", "y", "n"}, {1, 2, "a"}, {3, 4, nil, nil, "checked in May"}, {5, 6, "c"}} {
		must(0, book.SetSheetRow("Sheet1", fmt.Sprint("A", i+1), &row))
	}
	got := read(must(book.WriteToBuffer()).Bytes(), formats.Options{})
	expect(t, got, "[5 6] [{n c}]; passed over cells that an empty column parts from the table, the first in row 3")
}
