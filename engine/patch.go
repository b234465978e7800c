package engine

import (
	"context"
	"fmt"
	"slices"

	"github.com/geodb-go/geodb/builder"
	"github.com/geodb-go/geodb/internal/records"
)

// Patch is a change to part of a stored record. The record keeps its id, its key, and all that
// the patch does not mention.
type Patch struct {
	// ID names the record for [Collection.Patch], and Key for [Collection.PatchByKey]. The other stays unset.
	ID  uint64
	Key string
	// Coords, unless nil, are the record's new coordinates, as for [Collection.Move].
	Coords []float64
	// Pose, unless nil, is a body's new pose, as for [Body.WithPose]. An empty one takes the pose away. The
	// body's shape is neither written nor indexed again.
	Pose []float64
	// Unset names attributes to remove, which the record need not have.
	Unset []string
	// Set holds attributes to add or replace, as [Attrs.Set] does. It is applied after Unset.
	Set Attrs
}

// Patch applies each patch to the record that has the patch's ID. It applies all the patches or none, in
// the order given. If a record is missing, the error is [ErrNoRecord]. A patch that has a Key is refused.
//
// Several patches of one record may be valid alone but not together, as when they take its attributes over
// a limit. Unlike other refusals, that one leaves a [Tx] able only to roll back.
func (c *Collection) Patch(ctx context.Context, patches ...Patch) error {
	return c.patchAll(ctx, byID, patches)
}

// PatchByKey is [Collection.Patch] for the records that have the patches' keys. No record has the empty
// key. A patch that has an ID is refused.
func (c *Collection) PatchByKey(ctx context.Context, patches ...Patch) error {
	return c.patchAll(ctx, byKey, patches)
}

// naming says which field of a Patch names its record. The call decides that, and not the patch, because
// a patch whose key is blank by mistake would otherwise change record 0.
type naming uint8

const (
	byID naming = iota
	byKey
)

// check refuses a patch that sets the field which n does not use.
func (n naming) check(p *Patch) error {
	switch {
	case n == byID && p.Key != "":
		return fmt.Errorf("%w: Patch goes by id, so use PatchByKey for the key %.40q", ErrInvalid, p.Key)
	case n == byKey && p.ID != 0:
		return fmt.Errorf("%w: PatchByKey goes by key, so use Patch for the id %d", ErrInvalid, p.ID)
	}
	return nil
}

func (c *Collection) patchAll(ctx context.Context, by naming, patches []Patch) error {
	return c.write(ctx, func(d *draft) error {
		if err := checkUnmerged(&d.version.Settings); err != nil {
			return err
		}
		// A refusal must leave the transaction usable, so the patches are tried before any is applied. The
		// first needs no trial, as nothing has changed yet if it is refused.
		for i := 1; i < len(patches); i++ {
			if err := d.tryPatch(by, &patches[i]); err != nil {
				return inPatch(i, len(patches), err)
			}
		}

		for i := range patches {
			if err := d.applyPatch(by, &patches[i]); err != nil {
				if i > 0 {
					_ = d.tx.fail(err) // the patches before cannot be taken back
				}
				return inPatch(i, len(patches), err)
			}
		}
		return nil
	})
}

// inPatch says which patch an error is about, if there are several.
func inPatch(i, count int, err error) error {
	if count == 1 {
		return err
	}
	return fmt.Errorf("patch %d of %d: %w", i+1, count, err)
}

// PatchSelected applies one patch to each selected record, all or none, and returns how many
// there were. The patch must have no Key and no ID. A Selection with no tests selects every record.
func (c *Collection) PatchSelected(ctx context.Context, s Selection, patch Patch) (int, error) {
	patched := 0
	err := c.write(ctx, func(d *draft) (err error) {
		if patch.Key != "" || patch.ID != 0 {
			return fmt.Errorf("%w: a patch for a selection cannot name a record", ErrInvalid)
		}
		if err := patch.check(&d.version.Settings); err != nil {
			return err
		}
		patched, err = d.changeSelected(ctx, s, func(id uint64) error {
			patch.ID = id
			return d.applyPatch(byID, &patch)
		})
		return err
	})
	if err != nil {
		return 0, err
	}
	return patched, nil
}

// Move gives a record new coordinates, and keeps its key and attributes. If there is no such record, the
// error is [ErrNoRecord]. Move refuses any body but a plain box: to move another body, give it a pose with
// [Collection.Patch].
func (c *Collection) Move(ctx context.Context, id uint64, coords []float64) error {
	return c.Patch(ctx, Patch{ID: id, Coords: notNil(coords)})
}

// MoveByKey is [Collection.Move] for the record that has the given key. The record keeps its id.
func (c *Collection) MoveByKey(ctx context.Context, key string, coords []float64) error {
	return c.PatchByKey(ctx, Patch{Key: key, Coords: notNil(coords)})
}

// notNil makes a patch refuse missing coordinates, where nil would leave the record in its place.
func notNil(coords []float64) []float64 {
	if coords == nil {
		return []float64{}
	}
	return coords
}

// isMove reports whether p changes the coordinates and nothing else.
func (p *Patch) isMove() bool {
	return p.Coords != nil && p.Pose == nil && len(p.Set)+len(p.Unset) == 0
}

// check refuses a patch that would suit no record of a collection with the given settings.
func (p *Patch) check(settings *builder.Settings) error {
	if p.Pose != nil {
		if err := checkPosable(settings); err != nil {
			return err
		}
	}
	if p.Coords == nil {
		return checkAttrs(p.Set)
	}
	return checkRecord(settings, &Record{Coords: p.Coords, Attrs: p.Set})
}

// idOfPatched checks a patch, and returns the id that it names. No record need have that id.
func (d *draft) idOfPatched(by naming, p *Patch) (uint64, error) {
	if err := by.check(p); err != nil {
		return 0, err
	}
	if err := p.check(&d.version.Settings); err != nil {
		return 0, err
	}
	if by == byKey {
		return findIDOfKey(d.changes(), p.Key)
	}
	return p.ID, nil
}

// tryPatch returns the error with which applyPatch would refuse a patch, and changes nothing.
func (d *draft) tryPatch(by naming, p *Patch) error {
	id, err := d.idOfPatched(by, p)
	if err != nil {
		return err
	}
	entry, err := findID(d.changes(), id)
	if err != nil {
		return err
	}
	if _, err := p.geometryOf(entry); err != nil {
		return err
	}
	var attrBuf [usualAttrs]Attr
	_, err = p.attrsOf(entry, attrBuf[:0])
	return err
}

func (d *draft) applyPatch(by naming, p *Patch) error {
	id, err := d.idOfPatched(by, p)
	if err != nil {
		return err
	}
	// A box that moves is put again, because it may have to be stored in another form.
	if p.isMove() && d.version.Kind != builder.Bodies {
		return d.move(id, p.Coords)
	}

	entry, err := findID(d.changes(), id)
	if err != nil {
		return err
	}
	if by == byKey && entry.Key() != p.Key {
		return misleadingKey(p.Key, id)
	}
	return d.patch(entry, p)
}

// move buffers checked coordinates for a record, without reading its key or its attributes.
func (d *draft) move(id uint64, coords []float64) error {
	found, err := d.changes().Move(id, coords)
	if err != nil {
		return err
	}
	if !found {
		return noSuchID(id)
	}
	return d.keepWithinMemory(d.tx.ctx)
}

// usualAttrs is how many attributes a patch handles without allocating.
const usualAttrs = 16

// patch buffers the result of a checked patch to a record that the draft has.
func (d *draft) patch(entry records.Entry, p *Patch) error {
	geometry, err := p.geometryOf(entry)
	if err != nil {
		return err
	}
	coords, body := d.storedForm(&geometry)

	keepsAttrs := len(p.Set)+len(p.Unset) == 0
	keepsShape := entry.Shape() != nil && body != nil // a box that loses its pose has no Body left
	if keepsAttrs && keepsShape && p.Pose != nil {
		d.changes().Repose(entry, coords, body.shape())
		return d.keepWithinMemory(d.tx.ctx)
	}

	var attrBuf [usualAttrs]Attr
	attrs, err := p.attrsOf(entry, attrBuf[:0])
	if err != nil {
		return err
	}
	records.Replace(d.changes(), entry.ID(), coords, entry.Key(), attrs, body.shape())
	return d.keepWithinMemory(d.tx.ctx)
}

// geometryOf returns a stored record as p would leave it, without its key and its attributes. The result
// shares memory with the entry and p.
func (p *Patch) geometryOf(entry records.Entry) (Record, error) {
	r := Record{ID: entry.ID(), Coords: entry.Coords(), Body: (*Body)(entry.Shape())}
	if p.Coords != nil {
		if r.Body != nil {
			return Record{}, fmt.Errorf("%w: body %d is not a box, so it cannot be moved to one: give it a pose, or put it again",
				ErrKind, r.ID)
		}
		r.Coords = p.Coords
	}
	if p.Pose != nil {
		posed, err := posedBody(&r, p.Pose)
		if err != nil {
			return Record{}, err
		}
		r.Body = posed
	}
	return r, nil
}

// attrsOf returns the attributes of a stored record as p would leave them, in buf if they fit.
func (p *Patch) attrsOf(entry records.Entry, buf Attrs) (Attrs, error) {
	attrs := records.AppendAttrs(buf, entry)
	if len(p.Unset) > 0 {
		attrs = slices.DeleteFunc(attrs, func(a Attr) bool { return slices.Contains(p.Unset, a.Name) })
	}
	for _, a := range p.Set {
		attrs = attrs.with(a.Name, a.Value)
	}
	return attrs, checkAttrs(attrs)
}
