package plot

import (
	"image/color"
	"math"
	"slices"
	"strconv"
	"strings"
)

func rgb(hex uint32) color.NRGBA {
	return color.NRGBA{uint8(hex >> 16), uint8(hex >> 8), uint8(hex), 0xff}
}

// Most inks are Okabe and Ito's, which stay distinct to the colour-blind.
var (
	charcoal, slate, silver = rgb(0x303030), rgb(0x5b6778), rgb(0xbcc0c6)
	navy, sky, flame        = rgb(0x1f4e79), rgb(0x0072b2), rgb(0xe05a00)
	moss, plum              = rgb(0x009e73), rgb(0xa84c94)
	mist, sand              = rgb(0xeef4fa), rgb(0xfbf8f0)

	levelInks    = []color.NRGBA{sky, moss, plum, flame}
	categoryInks = []color.NRGBA{rgb(0xe6a532), moss, sky, rgb(0xc8371e), plum, rgb(0x6fc3f0), rgb(0x22223b), rgb(0x8c5a2b), rgb(0xa6c93c), rgb(0xf4a6c0)}

	// underInks are dull, so that none is taken for a category of the records on top.
	underInks = []color.NRGBA{slate, rgb(0xb09a78), rgb(0x8fa8a3), rgb(0xa895b3)}

	// valueInks follow viridis, whose lightness rises evenly.
	valueInks   = gradient{rgb(0x440154), rgb(0x414487), rgb(0x2a788e), rgb(0x22a884), rgb(0x7ad151), rgb(0xf4df20)}
	densityInks = gradient{rgb(0xb4cfe6), rgb(0x5b9bcd), rgb(0x1f5c9e), rgb(0x081d45)}
)

// paleFill is the opacity of an area that lies under others.
const paleFill = 0.11

func faded(ink color.NRGBA, opacity float64) color.NRGBA {
	ink.A = uint8(255 * opacity)
	return ink
}

// identifierInk returns the colour of a rank. Each step turns the hue by the golden angle, which keeps any few
// ranks in a row far apart. Hues come close again after 8, 13 and 21 steps, and none of those is a multiple
// of the number of tones.
func identifierInk(rank float64) color.NRGBA {
	// The least and the greatest channel of each tone: vivid, dark, pale, deep and dull.
	tones := [...][2]float64{{30, 225}, {15, 125}, {145, 240}, {0, 175}, {95, 175}}
	tone := tones[int(math.Mod(rank, float64(len(tones))))]
	hue := 6 * math.Mod(rank/math.Phi+0.58, 1) // the first is blue

	channel := func(peak float64) uint8 {
		away := math.Abs(math.Remainder(hue-peak, 6))
		return uint8(tone[0] + (tone[1]-tone[0])*min(max(2-away, 0), 1))
	}
	return color.NRGBA{R: channel(0), G: channel(2), B: channel(4), A: 0xff}
}

// gradient is evenly spaced colours.
type gradient []color.NRGBA

// at blends them at a share from 0 to 1, in few enough steps to pack well.
func (g gradient) at(share float64) color.NRGBA {
	const steps = 63
	x := math.Round(share*steps) / steps * float64(len(g)-1)
	i := min(int(x), len(g)-2)
	mix := func(a, b uint8) uint8 { return uint8(math.Round(float64(a) + (x-float64(i))*(float64(b)-float64(a)))) }
	return color.NRGBA{mix(g[i].R, g[i+1].R), mix(g[i].G, g[i+1].G), mix(g[i].B, g[i+1].B), mix(g[i].A, g[i+1].A)}
}

// ramp gives colours to the numbers of a span. Any beyond take those of its ends.
type ramp struct {
	span
	// all is the span of the values, which may reach past that of the colours.
	all         span
	logarithmic bool
	inks        gradient
}

// rampFor suits some numbers, so that neither a long tail nor a few outliers leave the rest in one colour.
// The highest and the lowest 1% get the colours of the ends if they would take over half of the ramp.
func rampFor(sample []float64, all span) *ramp {
	r := &ramp{span: all, all: all, inks: valueInks}
	if n := len(sample); n > 0 {
		slices.Sort(sample)
		tail := (n + 50) / 100
		most, median := span{sample[tail], sample[n-1-tail]}, sample[n/2]
		r.logarithmic = most.lo > 0 && most.hi > 30*most.lo && median-most.lo < (most.hi-most.lo)/8
		if r.logarithmic {
			r.lo = most.lo
		} else if most.lo < most.hi && all.hi-all.lo > 2*(most.hi-most.lo) {
			r.span = most
		}
	}
	return r
}

func (r *ramp) share(x float64) float64 {
	lo, hi := r.lo, r.hi
	x = min(max(x, lo), hi)
	if r.logarithmic {
		x, lo, hi = math.Log(x), math.Log(lo), math.Log(hi)
	}
	if lo == hi {
		return 0.5
	}
	return (x - lo) / (hi - lo)
}

func (r *ramp) ink(x float64) color.NRGBA { return r.inks.at(r.share(x)) }

func scaleLabel(x float64) string { return strconv.FormatFloat(x, 'g', 9, 64) }

// overflow says how far the values go that have the colours of the ends, if any go past them.
func (r *ramp) overflow() string {
	var ends []string
	if r.all.lo < r.lo {
		ends = append(ends, "down to "+scaleLabel(r.all.lo))
	}
	if r.all.hi > r.hi {
		ends = append(ends, "up to "+scaleLabel(r.all.hi))
	}
	return strings.Join(ends, " and ")
}

func (r *ramp) ticks() (ticks []tick) {
	if r.hi-r.lo <= 1e-290 {
		return []tick{{r.lo, scaleLabel(r.lo)}}
	} else if !r.logarithmic {
		return roundTicks(r.span, 7)
	}
	factors := []float64{1, 2, 5}
	if r.hi > 300*r.lo {
		factors = factors[:1]
	}
	for exponent := math.Floor(math.Log10(r.lo)); exponent <= math.Log10(r.hi)+1; exponent++ {
		for _, factor := range factors {
			if x := factor * math.Pow(10, exponent); x >= r.lo && x <= r.hi {
				ticks = append(ticks, tick{x, scaleLabel(x)})
			}
		}
	}
	return ticks
}
