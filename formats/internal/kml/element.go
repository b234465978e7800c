package kml

import (
	"bytes"
	"cmp"
	"encoding/xml"
	"fmt"
	"strings"

	"github.com/geodb-go/geodb/formats/internal/xmlfile"
)

// maxElements bounds the elements of one placemark, each of which takes far more memory than
// its text. A track has two or three for each of its points.
const maxElements = 1 << 21

// element is a part of a placemark. Its tag has no namespace.
type element struct {
	tag string
	// name and id are its attributes of those names.
	name, id string
	content  string
	children []*element
}

// readElement reads on to the end of the element that start opens.
func readElement(decoder *xmlfile.Decoder, start xml.StartElement) (*element, error) {
	root := newElement(start)
	open := []*element{root}
	var content []byte // the text of the innermost element so far
	// html has the open tags within a description, which someone left unescaped.
	var html []xml.StartElement
	for count := 0; len(open) > 0; {
		token, err := decoder.Token()
		if err != nil {
			return nil, err
		}
		inner := open[len(open)-1]
		switch token := token.(type) {
		case xml.CharData:
			content = append(content, token...)
		case xml.StartElement:
			count++
			switch {
			case count > maxElements:
				return nil, fmt.Errorf("a placemark has more than the limit of %d elements", maxElements)
			case inner.tag == "description":
				html = append(html, token)
				content = separate(content, token)
				continue
			}
			child := newElement(token)
			inner.children = append(inner.children, child)
			open = append(open, child)
			content = content[:0]
		case xml.EndElement:
			if last := len(html) - 1; last >= 0 {
				content = closeHTML(content, html[last])
				html = html[:last]
				continue
			}
			inner.content = strings.TrimSpace(string(content))
			open = open[:len(open)-1]
			content = content[:0]
		}
	}
	return root, nil
}

// separate keeps apart the text on the two sides of a tag, where a browser would.
func separate(content []byte, tag xml.StartElement) []byte {
	switch strings.ToLower(tag.Name.Local) {
	case "br", "hr", "p", "div", "li", "dt", "dd", "tr", "h1", "h2", "h3", "h4", "h5", "h6":
		return append(bytes.TrimRight(content, " \n"), '\n')
	case "td", "th":
		if !bytes.HasSuffix(content, []byte("\n")) {
			return append(bytes.TrimRight(content, " "), ' ')
		}
	}
	return content
}

// closeHTML ends an element of HTML. The address of a link or an image follows its text.
func closeHTML(content []byte, tag xml.StartElement) []byte {
	address := cmp.Or(xmlfile.Attribute(tag, "href"), xmlfile.Attribute(tag, "src"))
	if address != "" {
		content = fmt.Appendf(content, " (%s)", address)
	}
	return separate(content, tag)
}

func newElement(start xml.StartElement) *element {
	return &element{tag: start.Name.Local, name: xmlfile.Attribute(start, "name"), id: xmlfile.Attribute(start, "id")}
}

// child returns the first child with a tag, or an empty element.
func (e *element) child(tag string) *element {
	for _, child := range e.children {
		if child.tag == tag {
			return child
		}
	}
	return &element{}
}

// all returns the children with a tag.
func (e *element) all(tag string) (found []*element) {
	for _, child := range e.children {
		if child.tag == tag {
			found = append(found, child)
		}
	}
	return found
}
