package pages

import "testing"

// auditAll accounts for the pages of every bucket, and finishes the audit.
func (f *testFile) auditAll() error {
	header, err := f.readHeader()
	if err != nil {
		return err
	}
	list, err := ReadFreelist(f.reader(), header)
	if err != nil {
		return err
	}
	audit, err := NewAudit(header.Pages, list)
	if err != nil {
		return err
	}

	snapshot := header.Snapshot(f.reader())
	addUsed := func(bucket Bucket, visit func(Item) error) error {
		extents, err := snapshot.WalkExtents(bucket, nil, visit)
		if err != nil {
			return err
		}
		return audit.AddUsed(extents)
	}
	err = addUsed(snapshot.Top(), func(item Item) error {
		bucket, err := item.Bucket()
		if err != nil {
			return err
		}
		return addUsed(bucket, ignoreItem)
	})
	if err != nil {
		return err
	}
	return audit.Finish()
}

func TestAnAuditAccountsForEveryPage(t *testing.T) {
	f := writeFile(t)
	ok(t, f.auditAll())

	list := f.page(f.header().Freelist)
	native.PutUint16(list[nodeCountAt:], 1)
	wantCorrupt(t, f.auditAll(), "neither in use nor listed as free")

	native.PutUint64(list[nodeHeaderBytes:], f.firstLeaf("deep"))
	wantCorrupt(t, f.auditAll(), "in use but listed as free")
}

func TestAnAuditRefusesImpossibleUses(t *testing.T) {
	f := writeFile(t)
	audit := must(NewAudit(f.pages, must(ReadFreelist(f.reader(), f.header()))))
	extents := must(f.snapshot().WalkExtents(f.bucket("overflowing"), nil, ignoreItem))
	ok(t, audit.AddUsed(extents))
	wantCorrupt(t, audit.AddUsed(extents), "used twice")
	wantCorrupt(t, audit.AddUsed([]Extent{{first: f.pages, pages: 1}}), "outside the file")
}
