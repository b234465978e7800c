package formats_test

import (
	"context"
	"fmt"
	"log"
	"os"
	"path/filepath"
	"strings"

	"github.com/geodb-go/geodb/engine"
	"github.com/geodb-go/geodb/formats"
)

func ExampleNewReader() {
	sheet := strings.NewReader("Name;Latitude;Longitude;Postcode\nBakery;51,05;13,74;01067\n")
	reader, err := formats.NewReader(sheet, "shops.csv", formats.Options{Key: "name"})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(reader.Schema().Kind, reader.Report().Columns)
	for record, err := range reader.Records() {
		if err != nil {
			log.Fatal(err)
		}
		fmt.Println(record.Key, record.Coords, record.Attrs.Get("Postcode"))
	}
	// Output:
	// geo [Latitude Longitude]
	// Bakery [51.05 13.74] 01067
}

func ExampleLoad() {
	folder, _ := os.MkdirTemp("", "example")
	defer os.RemoveAll(folder)
	db, err := engine.Open(filepath.Join(folder, "site.geodb"), nil)
	if err != nil {
		panic(err)
	}
	defer db.Close()

	options := formats.Options{Stdin: strings.NewReader("x,y,kind\n0,0,well\n3,4,mast\n")}
	report, err := formats.Load(context.Background(), db, "marks", options, "-")
	if err != nil {
		panic(err)
	}
	marks, err := db.Collection("marks")
	if err != nil {
		panic(err)
	}
	if _, err := formats.Write(os.Stdout, "jsonl", report.Schema, marks.Records()); err != nil {
		panic(err)
	}
	// Output:
	// {"id":0,"point":[0,0],"attrs":{"kind":"well"}}
	// {"id":1,"point":[3,4],"attrs":{"kind":"mast"}}
}
