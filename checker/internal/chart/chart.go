// Package chart draws the plots of reports as SVG, in one style.
package chart

import (
	"bytes"
	"fmt"
	"html"
	"image/color"
	"math"
	"regexp"
	"slices"
	"strconv"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
	"gonum.org/v1/plot/vg/vgsvg"
)

// The colours stay apart in grey print, and for those who confuse red and green.
var (
	Ink   = color.RGBA{0x0b, 0x4f, 0x9e, 0xff}
	Warm  = color.RGBA{0xd9, 0x73, 0x0d, 0xff}
	Grey  = color.RGBA{0x57, 0x60, 0x6a, 0xff}
	Alarm = color.RGBA{0xb3, 0x20, 0x2c, 0xff}
	pale  = color.RGBA{0xd3, 0xe3, 0xf6, 0xff}
)

// Chart is one pair of axes. It leaves out the points that they cannot show.
type Chart struct {
	plot       *plot.Plot
	logX, logY bool
	// tall marks a map, and oneScale one whose axes should have one scale.
	tall, oneScale bool
}

// New returns an empty chart. Its x counts steps, unless LogX or ContinuousX is called.
func New(title, x, y string) *Chart {
	p := plot.New()
	p.Title.Text, p.X.Label.Text, p.Y.Label.Text = title, x, y
	sans := font.Font{Typeface: "Liberation", Variant: "Sans", Size: 9}
	p.X.Label.TextStyle.Font, p.Y.Label.TextStyle.Font, p.X.Tick.Label.Font, p.Y.Tick.Label.Font = sans, sans, sans, sans
	sans.Size = 11
	p.Title.TextStyle.Font, p.Title.Padding = sans, 3
	p.X.Tick.Marker, p.Y.Tick.Marker = roundTicks{whole: true}, roundTicks{}
	p.X.Tick.Length, p.Y.Tick.Length = 4, 4
	return &Chart{plot: p}
}

// ContinuousX lets the x axis have ticks between whole numbers.
func (c *Chart) ContinuousX() { c.plot.X.Tick.Marker = roundTicks{} }

// CoverX makes the x axis reach at least from one value to another.
func (c *Chart) CoverX(from, to float64) {
	if shows(from, c.logX) && shows(to, c.logX) {
		c.plot.X.Min, c.plot.X.Max = min(c.plot.X.Min, from, to), max(c.plot.X.Max, from, to)
	}
}

// Map makes the chart twice as high. If it is asked to, it gives both axes one scale, unless
// that would leave a mere line. Only the first chart of a picture may be a map.
func (c *Chart) Map(oneScale bool) *Chart {
	c.ContinuousX()
	c.tall, c.oneScale = true, oneScale
	return c
}

func (c *Chart) drawMap(area draw.Canvas) {
	x, y := &c.plot.X, &c.plot.Y
	inside := c.plot.DataCanvas(area).Size()
	stretch := (x.Max - x.Min) / float64(inside.X) / ((y.Max - y.Min) / float64(inside.Y))
	if c.oneScale && max(stretch, 1/stretch) < 30 {
		for a, factor := range map[*plot.Axis]float64{x: max(1, 1/stretch), y: max(1, stretch)} {
			middle, half := (a.Min+a.Max)/2, (a.Max-a.Min)/2*factor
			a.Min, a.Max = middle-half, middle+half
		}
	}
	c.plot.Draw(area)
}

// LogX makes the x axis logarithmic. It must come before any data.
func (c *Chart) LogX() *Chart {
	c.logX, c.plot.X.Scale, c.plot.X.Tick.Marker = true, plot.LogScale{}, decadeTicks{}
	return c
}

// LogY is like LogX.
func (c *Chart) LogY() *Chart {
	c.logY, c.plot.Y.Scale, c.plot.Y.Tick.Marker = true, plot.LogScale{}, decadeTicks{}
	return c
}

// Clip limits y to what matters, after the data is in.
func (c *Chart) Clip(low, high float64) {
	if low < high && shows(low, c.logY) && shows(high, c.logY) {
		c.plot.Y.Min, c.plot.Y.Max = max(low, c.plot.Y.Min), min(high, c.plot.Y.Max)
	}
}

func shows(v float64, log bool) bool { return math.Abs(v) < 1e150 && (!log || v > 1e-150) }

func (c *Chart) points(x, y []float64) (kept plotter.XYs) {
	for i := range min(len(x), len(y)) {
		if shows(x[i], c.logX) && shows(y[i], c.logY) {
			kept = append(kept, plotter.XY{X: x[i], Y: y[i]})
		}
	}
	return kept
}

// Line joins the points.
func (c *Chart) Line(x, y []float64, ink color.Color, dashed bool) {
	line := &plotter.Line{XYs: c.points(x, y), LineStyle: draw.LineStyle{Color: ink, Width: 1}}
	if dashed {
		line.Dashes = []vg.Length{4, 3}
	}
	if len(line.XYs) == 1 {
		c.Dots(x, y, ink, 2)
	} else if line.XYs != nil {
		c.plot.Add(line)
	}
}

// Dots marks the points.
func (c *Chart) Dots(x, y []float64, ink color.Color, radius vg.Length) {
	if points := c.points(x, y); points != nil {
		c.plot.Add(&plotter.Scatter{XYs: points, GlyphStyle: draw.GlyphStyle{Color: ink, Radius: radius, Shape: draw.CircleGlyph{}}})
	}
}

// Band shades from low to high. It should come first, to lie beneath the rest.
func (c *Chart) Band(x, low, high []float64) {
	back := c.points(x, high)
	slices.Reverse(back)
	if outline := append(c.points(x, low), back...); len(outline) > 2 {
		c.plot.Add(&plotter.Polygon{XYs: []plotter.XYs{outline}, Color: pale})
	}
}

// Patch shades the inside of an outline, as Band does.
func (c *Chart) Patch(x, y []float64) { c.Band(x, y, nil) }

// widen gives an axis a range, where the data gives it none.
func widen(a *plot.Axis, log bool) {
	switch {
	case a.Min > a.Max:
		a.Min, a.Max = 1, 10
	case log:
		a.Min, a.Max = math.Pow(10, math.Floor(math.Log10(a.Min))), math.Pow(10, math.Floor(math.Log10(a.Max))+1)
	case a.Max-a.Min <= 1e-9*math.Abs(a.Max):
		a.Min, a.Max = a.Min-max(1, math.Abs(a.Min)/10), a.Max+max(1, math.Abs(a.Max)/10)
	}
}

var (
	longDecimal = regexp.MustCompile(`(\.\d\d)\d+`)
	coordinates = regexp.MustCompile(` d="[^"]*"`)
)

// SVG draws the charts one above another, each of the given size in points. The
// element scales with its surroundings, and its label is for screen readers.
func SVG(label string, width, height vg.Length, charts ...*Chart) []byte {
	const margin, gap = 3, 8
	var column [][]*plot.Plot
	total := height * vg.Length(len(charts))
	for _, c := range charts {
		widen(&c.plot.X, c.logX)
		if widen(&c.plot.Y, c.logY); c.tall {
			total += height
		} else {
			column = append(column, []*plot.Plot{c.plot})
		}
	}
	canvas := vgsvg.New(width, total)
	rest := draw.New(canvas)
	if charts[0].tall {
		charts[0].drawMap(draw.Crop(rest, margin, -gap, total-2*height+gap, -margin))
		rest = draw.Crop(rest, 0, 0, 0, -2*height)
	}
	tiles := draw.Tiles{Rows: len(column), Cols: 1, PadTop: margin, PadBottom: margin, PadLeft: margin, PadRight: gap, PadY: gap}
	for i, area := range plot.Align(column, tiles, rest) {
		column[i][0].Draw(area[0])
	}
	var drawn bytes.Buffer
	_, _ = canvas.WriteTo(&drawn) // a buffer takes all
	_, body, _ := bytes.Cut(drawn.Bytes(), []byte("<svg"))
	_, body, _ = bytes.Cut(body, []byte(">"))
	body = coordinates.ReplaceAllFunc(body, func(path []byte) []byte { return longDecimal.ReplaceAll(path, []byte("$1")) })
	body = bytes.ReplaceAll(body, []byte("font-family:Liberation Sans"), []byte("font-family:Liberation Sans,Arial,sans-serif"))
	return fmt.Appendf(nil, `<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 %g %g" role="img" aria-label="%s"><rect width="100%%" height="100%%" fill="#fff"/>%s`,
		width, total, html.EscapeString(label), body)
}

// roundTicks marks multiples of 1, 2 or 5 times a power of ten, with short labels.
type roundTicks struct{ whole bool }

func (t roundTicks) Ticks(low, high float64) (ticks []plot.Tick) {
	const most = 6
	unit := math.Pow(10, math.Floor(math.Log10((high-low)/most)))
	if t.whole {
		unit = max(unit, 1)
	}
	factors := []float64{1, 2, 5, 10, 20}
	step := unit * factors[slices.IndexFunc(factors, func(f float64) bool { return f*unit*most >= high-low })]
	format := byte('g')
	if step >= 1e-4 && max(-low, high) < 1e8 {
		format = 'f'
	}
	for k := math.Ceil(low / step); k*step <= high; k++ {
		rounded, _ := strconv.ParseFloat(strconv.FormatFloat(k*step+0, 'g', 12, 64), 64)
		ticks = append(ticks, plot.Tick{Value: k * step, Label: strconv.FormatFloat(rounded, format, -1, 64)})
	}
	return ticks
}

type decadeTicks struct{}

func (decadeTicks) Ticks(low, high float64) (ticks []plot.Tick) {
	first, last := math.Round(math.Log10(low)), math.Round(math.Log10(high))
	for e := first; e <= last; e += math.Ceil((last - first + 1) / 7) {
		ticks = append(ticks, plot.Tick{Value: math.Pow(10, e), Label: fmt.Sprintf("1e%d", int(e))})
	}
	return ticks
}
