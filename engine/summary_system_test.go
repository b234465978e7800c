package engine

import (
	"bytes"
	"testing"

	"github.com/geodb-go/geodb/internal/testkit"
)

func TestASummaryKeepsItsCoordinateSystem(t *testing.T) {
	t.Parallel()
	ctx := t.Context()
	c := filled(t, Points, vecsOf(testkit.Sphere.Points(testkit.Rand(1), 200, 2))...)
	summaryIn := func(name, definition string) Summary {
		ok(t, c.DefineCRS(ctx, name, definition))
		return got(c.Summary(ctx, "source", KernelOptions{Eps: 0.001}))
	}
	none, site, works := summaryIn("", ""), summaryIn("Site", `LOCAL_CS["Site"]`), summaryIn("Works", "")

	union := got(got(none.Union(works, site)).Thin(ctx, 0.1))
	data := got(union.MarshalBinary())
	if !bytes.Equal(data, got(got(got(site.Union(works, none)).Thin(ctx, 0.1)).MarshalBinary())) {
		t.Error("the order of the summaries changed their union")
	}
	var back Summary
	ok(t, back.UnmarshalBinary(data))
	merged := got(c.db.Merge(ctx, "merged", back))
	if merged.CRS() != "Site" || merged.CRSDefinition() != `LOCAL_CS["Site"]` || works.CRSDefinition() != "Works" {
		t.Errorf("the merged collection is in %q, which is %q", merged.CRS(), merged.CRSDefinition())
	}

	if format := got(none.MarshalBinary())[len(summaryMagic)]; format != 1 {
		t.Errorf("a summary with no system has format %d, which earlier releases refuse", format)
	}
	for end := len(summaryMagic) + 1; end < len(summaryMagic)+40; end++ {
		wantErr(t, "a cut summary", back.UnmarshalBinary(sealed(data[len(summaryMagic):end])), ErrCorrupt)
	}
}
