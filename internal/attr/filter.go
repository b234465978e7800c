package attr

import (
	"fmt"
	"slices"
	"strings"
)

// The limits of a filter. They bound the stack of its parser, and the work that it takes for a record.
const (
	MaxFilterBytes = 1 << 20
	// MaxFilterDepth is how deep brackets and NOT may nest.
	MaxFilterDepth = 64
	// MaxFilterTests is the most comparisons. A list after IN counts as one.
	MaxFilterTests = 1000
)

// LimitError is the cause of an error about a filter that is past a limit.
type LimitError string

func (e LimitError) Error() string { return string(e) }

// ParseFilter reads a filter in this part of SQL, whose keywords may be in any case:
//
//	filter     = all {OR all}
//	all        = factor {AND factor}
//	factor     = NOT factor | "(" filter ")" | literal sign name | name comparison
//	comparison = sign literal
//	           | IS [NOT] NULL
//	           | [NOT] IN "(" literal {"," literal} ")"
//	           | [NOT] BETWEEN literal AND literal
//	           | [NOT] (LIKE | ILIKE) text [ESCAPE text]
//	literal    = text | value | TRUE | FALSE | (DATE | TIME | TIMESTAMP) (text | "(" text ")")
//
// Attributes have no declared types, so the literal says how to compare. One without quotes compares
// by value. One in quotes compares as text, except that an order goes by value if the text has one,
// since that is how SQL writes dates.
func ParseFilter(source string) (Test, error) {
	if len(source) > MaxFilterBytes {
		return Test{}, LimitError(fmt.Sprintf("it has %d bytes, but the most is %d", len(source), MaxFilterBytes))
	}
	p := parser{lexer: lexer{source: source}}
	p.advance()
	test := p.filter()
	switch {
	case p.token.is(")"):
		p.fail("this bracket closes nothing")
	case p.token.kind != endToken:
		p.unexpected("AND, OR or the end")
	}
	if p.err != nil {
		return Test{}, p.err
	}
	return test, nil
}

// parser descends recursively. It keeps its first error, and from then on sees only the end.
type parser struct {
	lexer
	// token is the next one to be used.
	token token
	err   error

	depth, comparisons int
}

// advance returns the token at hand, and reads the next.
func (p *parser) advance() token {
	used := p.token
	if p.err == nil {
		p.token, p.err = p.next()
	}
	return used
}

// accept uses the token at hand if it is the given sign or keyword.
func (p *parser) accept(text string) bool {
	found := p.token.is(text)
	if found {
		p.advance()
	}
	return found
}

func (p *parser) expect(text string) {
	if !p.accept(text) {
		p.unexpected(text)
	}
}

func (p *parser) failAt(offset int, format string, args ...any) {
	if p.err == nil {
		p.err = p.errorAt(offset, format, args...)
	}
	p.token = token{kind: endToken}
}

func (p *parser) fail(format string, args ...any) { p.failAt(p.token.start, format, args...) }

func (p *parser) unexpected(wanted string) {
	if p.token.kind == endToken {
		p.fail("expected %s", wanted)
	} else {
		p.fail("expected %s, but found %s", wanted, p.token)
	}
}

func (p *parser) filter() Test {
	parts := []Test{p.all()}
	for p.accept("OR") {
		parts = append(parts, p.all())
	}
	return combine(Or, parts...)
}

func (p *parser) all() Test {
	parts := []Test{p.factor()}
	for p.accept("AND") {
		parts = append(parts, p.factor())
	}
	return combine(And, parts...)
}

func combine(op Op, parts ...Test) Test {
	if len(parts) == 1 {
		return parts[0]
	}
	return Test{Op: op, Parts: parts}
}

func negate(t Test) Test {
	if t.Op == Not {
		return t.Parts[0]
	}
	return Test{Op: Not, Parts: []Test{t}}
}

func (p *parser) factor() Test {
	if !p.token.is("NOT") && !p.token.is("(") {
		return p.comparison()
	}

	p.depth++
	defer func() { p.depth-- }()
	if p.depth > MaxFilterDepth {
		p.fail("%w", LimitError(fmt.Sprintf("brackets and NOT may nest only %d deep", MaxFilterDepth)))
		return Test{}
	}
	if p.accept("NOT") {
		return negate(p.factor())
	}

	bracket := p.advance()
	test := p.filter()
	if p.token.kind == endToken {
		p.failAt(bracket.start, "this bracket is never closed")
	} else if !p.accept(")") {
		p.unexpected("AND, OR or a closing bracket")
	}
	return test
}

// mirrored has the sign that says the same with its sides swapped.
var mirrored = map[string]string{"=": "=", "<>": "<>", "!=": "!=", "<": ">", "<=": ">=", ">=": "<=", ">": "<"}

func (p *parser) atSign() bool { return p.token.kind == signToken && mirrored[p.token.text] != "" }

func (p *parser) comparison() Test {
	p.comparisons++
	if p.comparisons > MaxFilterTests {
		p.fail("%w", LimitError(fmt.Sprintf("a filter may have only %d comparisons; use IN for a list", MaxFilterTests)))
	}
	if p.token.kind == valueToken || p.token.kind == textToken {
		return p.mirroredComparison()
	}

	name := p.name()
	if p.atSign() {
		sign := p.advance().text
		return p.compare(name, sign, p.literal())
	}
	if p.accept("IS") {
		missing := Test{Name: name, Op: Missing}
		if p.accept("NOT") {
			missing = negate(missing)
		}
		p.expect("NULL")
		return missing
	}
	if p.accept("NOT") {
		return negate(p.keywordComparison(name, "IN, BETWEEN, LIKE or ILIKE"))
	}
	if p.token.is("(") {
		p.fail("a filter has no functions")
	}
	return p.keywordComparison(name,
		fmt.Sprintf("=, <>, <, <=, >, >=, IN, BETWEEN, LIKE, ILIKE or IS after the name %.40q", name))
}

// mirroredComparison reads a comparison that starts with its literal.
func (p *parser) mirroredComparison() Test {
	bound := p.literal()
	sign := p.token.text
	if p.atSign() {
		p.advance()
		if p.token.kind == wordToken || p.token.kind == quotedNameToken {
			return p.compare(p.name(), mirrored[sign], bound)
		}
	}
	p.failAt(bound.start, "a comparison needs the name of an attribute; an odd name goes in double quotes")
	return Test{}
}

// reserved lists the keywords that cannot be names without quotes.
var reserved = []string{"AND", "OR", "NOT", "IN", "IS", "BETWEEN", "LIKE", "ILIKE", "NULL"}

func (p *parser) atReserved() bool { return slices.ContainsFunc(reserved, p.token.is) }

func (p *parser) name() string {
	isName := p.token.kind == quotedNameToken || p.token.kind == wordToken && !p.atReserved()
	if !isName {
		p.unexpected("the name of an attribute")
	}
	return p.advance().text
}

func (p *parser) keywordComparison(name, wanted string) Test {
	switch {
	case p.accept("IN"):
		return p.list(name)
	case p.accept("BETWEEN"):
		return p.between(name)
	case p.accept("LIKE"):
		return p.like(name, Like)
	case p.accept("ILIKE"):
		return p.like(name, LikeAnyCase)
	}
	p.unexpected(wanted)
	return Test{}
}

// newTest returns a test whose operands start at an offset.
func (p *parser) newTest(offset int, name string, op Op, operands ...string) Test {
	test, err := newTest(name, op, operands)
	if err != nil {
		p.failAt(offset, "%w", err)
	}
	return test
}

// orderOps has the operators of the signs that order: by value, and by text.
var orderOps = map[string][2]Op{
	"<": {Less, TextLess}, "<=": {AtMost, TextAtMost}, ">=": {AtLeast, TextAtLeast}, ">": {Greater, TextGreater},
}

func (p *parser) compare(name, sign string, bound token) Test {
	if ops, orders := orderOps[sign]; orders {
		if bound.kind == wordToken {
			p.failAt(bound.start, "TRUE and FALSE have no order")
		}
		if Parse(bound.text).Kind == Text {
			return p.newTest(bound.start, name, ops[1], bound.text)
		}
		return p.newTest(bound.start, name, ops[0], bound.text)
	}

	op := Equal
	switch bound.kind {
	case wordToken:
		op = LikeAnyCase
	case textToken:
		op = Is
	}
	test := p.newTest(bound.start, name, op, bound.text)
	if sign != "=" {
		return negate(test)
	}
	return test
}

func (p *parser) between(name string) Test {
	low := p.literal()
	p.expect("AND")
	high := p.literal()

	// Quoted bounds of two kinds, such as '1' and 'z', can only be meant as texts.
	lowKind, highKind := Parse(low.text).Kind, Parse(high.text).Kind
	if lowKind == highKind {
		return combine(And, p.compare(name, ">=", low), p.compare(name, "<=", high))
	}
	if low.kind != textToken || high.kind != textToken {
		p.failAt(low.start, "one bound is a %s, and the other a %s", lowKind, highKind)
	}
	atLeast := Test{Name: name, Op: TextAtLeast, Text: low.text}
	atMost := Test{Name: name, Op: TextAtMost, Text: high.text}
	return combine(And, atLeast, atMost)
}

func (p *parser) list(name string) Test {
	start := p.token.start
	if !p.accept("(") {
		p.unexpected("a list in brackets")
	}
	var texts, values []string
	for more := true; more; more = p.accept(",") {
		switch item := p.literal(); item.kind {
		case textToken:
			texts = append(texts, item.text)
		case valueToken:
			values = append(values, item.text)
		default:
			p.failAt(item.start, "TRUE and FALSE go only with = and <>")
		}
	}
	if !p.accept(")") {
		p.unexpected("a comma or a closing bracket")
	}

	var parts []Test
	if len(texts) > 0 {
		parts = append(parts, p.newTest(start, name, Among, texts...))
	}
	if len(values) > 0 {
		parts = append(parts, p.newTest(start, name, AmongValues, values...))
	}
	return combine(Or, parts...)
}

func (p *parser) like(name string, op Op) Test {
	start := p.token.start
	operands := []string{p.text("a pattern")}
	if p.accept("ESCAPE") {
		operands = append(operands, p.text("a character"))
	}
	return p.newTest(start, name, op, operands...)
}

func (p *parser) text(what string) string {
	if p.token.kind != textToken {
		p.unexpected(what + " in single quotes")
	}
	return p.advance().text
}

// literal returns a text, a value, or as a word TRUE or FALSE.
func (p *parser) literal() token {
	switch t := p.token; {
	case t.kind == textToken || t.kind == valueToken:
	case t.is("TRUE") || t.is("FALSE"):
	case t.is("DATE") || t.is("TIMESTAMP"):
		return p.typedLiteral(Instant)
	case t.is("TIME"):
		return p.typedLiteral(Clock)
	case t.is("NULL"):
		p.fail("nothing compares with NULL; write IS NULL or IS NOT NULL")
	case t.kind == quotedNameToken || t.kind == wordToken && !p.atReserved():
		p.fail("a text goes in single quotes, as in '%.40s'; two attributes cannot be compared",
			strings.ReplaceAll(t.text, "'", "''"))
	default:
		p.unexpected("a number, or a text in single quotes")
	}
	return p.advance()
}

// typedLiteral reads DATE '2024-05-31' as SQL writes it, or DATE('2024-05-31') as CQL2 does.
func (p *parser) typedLiteral(kind Kind) token {
	p.advance()
	bracketed := p.accept("(")
	literal := token{kind: valueToken, start: p.token.start}
	literal.text = p.text("a " + kind.String())
	if Parse(literal.text).Kind != kind {
		p.failAt(literal.start, "%s is not a %s in the form of ISO 8601", literal, kind)
	}
	if bracketed {
		p.expect(")")
	}
	return literal
}
