package records

import (
	"github.com/geodb-go/geodb/internal/block"
	"github.com/geodb-go/geodb/internal/geom/shape"
)

// shapeSource says where the shape of one record of a new group comes from. If stored is set, the
// shape is that of a stored record, and need not have been read.
type shapeSource struct {
	stored   *Group
	position int
	shape    *shape.Shape
}

// storeShapes cuts g into parts, each with a page for its shapes. It keeps a stored part whose
// records all stay together with their shapes unchanged, so a change reads and writes only the shapes
// near it. The other records are loose, and are cut anew. A thin part next to loose records joins them,
// or records that come one at a time would each have a page.
func (b *groupBuilder) storeShapes(g *Group, spans []span) error {
	sources := shapeSources(spans, g.len)
	var loose shapePage
	for len(sources) > 0 {
		p := wholePart(sources)
		if p != nil && p.isThin() {
			rest := sources[p.end-p.start:]
			if len(loose) > 0 || len(rest) > 0 && wholePart(rest) == nil {
				p = nil
			}
		}

		if p == nil {
			s, err := sources[0].read()
			if err != nil {
				return err
			}
			loose = append(loose, s)
			sources = sources[1:]
			continue
		}

		if err := b.storeLoose(g, loose); err != nil {
			return err
		}
		loose = nil
		g.addPart(int(p.end-p.start), p.shapes, int(p.shapeBytes))
		sources = sources[p.end-p.start:]
	}
	return b.storeLoose(g, loose)
}

func shapeSources(spans []span, count int) []shapeSource {
	sources := make([]shapeSource, 0, count)
	for _, s := range spans {
		for i := range s.len {
			source := shapeSource{stored: s.stored, position: s.position + i}
			if !s.keepsTexts() {
				source.shape = s.batch.At(s.row + i).Shape().Unposed()
				if s.stored != nil && !s.stored.isKnownToHave(source.position, source.shape) {
					source.stored = nil
				}
			}
			sources = append(sources, source)
		}
	}
	return sources
}

// isKnownToHave reports whether the record at a position has the very shape s, as far as the cache tells.
func (g *Group) isKnownToHave(position int, s *shape.Shape) bool {
	p := g.partAt(position)
	if p.shapes == nil {
		return s == nil
	}
	shapes := p.shapes.Cached()
	index := position - int(p.start)
	return shapes != nil && index < len(*shapes) && (*shapes)[index] == s
}

// wholePart returns the stored part whose records are the first of sources, or nil.
func wholePart(sources []shapeSource) *part {
	first := sources[0]
	if first.stored == nil || first.stored.unstored {
		return nil
	}
	p := first.stored.partAt(first.position)
	length := int(p.end - p.start)
	if first.position != int(p.start) || length > len(sources) {
		return nil
	}
	for i, source := range sources[:length] {
		if source.stored != first.stored || source.position != first.position+i {
			return nil
		}
	}
	return p
}

func (p *part) isThin() bool { return p.end-p.start < partLen/2 && p.shapeBytes < pageBytes/2 }

func (s shapeSource) read() (*shape.Shape, error) {
	if s.stored == nil {
		return s.shape, nil
	}
	p := s.stored.partAt(s.position)
	shapes, err := s.stored.readShapes(p, throughCache)
	if shapes == nil {
		return nil, err
	}
	return shapes[s.position-int(p.start)], nil
}

// storeLoose adds parts to g for the records with some shapes. A large shape gets a page to itself.
func (b *groupBuilder) storeLoose(g *Group, shapes shapePage) error {
	for len(shapes) > 0 {
		length := 1
		size := shapes[0].StoredBytes()
		for length < min(len(shapes), partLen) && size+shapes[length].StoredBytes() <= pageBytes {
			size += shapes[length].StoredBytes()
			length++
		}

		var ref *block.Ref[shapePage]
		if size > 0 {
			page := append(shapePage(nil), shapes[:length]...)
			var err error
			ref, err = block.Put(b.writer, shapeCodec{b.width}, &page)
			if err != nil {
				return err
			}
		}
		g.addPart(length, ref, size)
		shapes = shapes[length:]
	}
	return nil
}
