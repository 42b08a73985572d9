//! Small SVG charts with numbered axes. All text given here must already be safe as HTML.

const WIDTH: f64 = 360.0;
const HEIGHT: f64 = 250.0;
/// The area within the axes: left to right, and bottom to top.
const FRAME: [[f64; 2]; 2] = [[46.0, WIDTH - 12.0], [HEIGHT - 38.0, 8.0]];

/// A chart that is being drawn.
pub struct Plot {
    ranges: [[f64; 2]; 2],
    body: String,
}

impl Plot {
    /// Axes that hold all `points`. A map has one scale on both.
    pub fn new(points: &[[f64; 2]], labels: [&str; 2], is_map: bool) -> Self {
        let mut ranges = [0, 1].map(|axis| range(points.iter().map(|point| point[axis])));
        let pixels = FRAME.map(|[start, end]| (end - start).abs());
        let spans = ranges.map(|[low, high]| high - low);
        let coarsest = (spans[0] / pixels[0]).max(spans[1] / pixels[1]);
        for axis in 0..2 {
            let span = if is_map { coarsest * pixels[axis] } else { spans[axis] };
            let (middle, half) =
                (ranges[axis][0] + spans[axis] / 2.0, if span > 1e-9 { 0.55 * span } else { 1.0 });
            ranges[axis] = [middle - half, middle + half];
        }
        let mut plot = Self { ranges, body: String::new() };
        let [[left, right], [bottom, top]] = FRAME;
        for (value, text) in ticks(ranges[0]) {
            let (x, y) = (plot.place([value, 0.0])[0], bottom + 14.0);
            plot.body += &format!("<path d='M{x:.1} {top}V{bottom}'/><text x='{x:.1}' y='{y}'>{text}</text>");
        }
        for (value, text) in ticks(ranges[1]) {
            let (x, y) = (left - 4.0, plot.place([0.0, value])[1]);
            plot.body += &format!(
                "<path d='M{left} {y:.1}H{right}'/><text class='y' x='{x}' y='{y:.1}'>{text}</text>"
            );
        }
        let ([across, up], x, y) = (labels, (left + right) / 2.0, (bottom + top) / 2.0);
        plot.body += &format!("<text x='{x}' y='{}'>{across}</text>", HEIGHT - 6.0);
        plot.body += &format!("<text transform='translate(11 {y}) rotate(-90)'>{up}</text>");
        plot
    }

    /// Joins points.
    pub fn line(&mut self, points: &[[f64; 2]], colour: &str) {
        let placed: String =
            points.iter().map(|&point| self.place(point)).map(|[x, y]| format!("{x:.1},{y:.1} ")).collect();
        self.body += &format!("<polyline stroke='{colour}' points='{placed}'/>");
    }

    /// A dot that shows `hint` under the pointer.
    pub fn dot(&mut self, point: [f64; 2], radius: f64, colour: &str, hint: &str) {
        let [x, y] = self.place(point);
        self.body += &format!(
            "<circle cx='{x:.1}' cy='{y:.1}' r='{radius:.1}' fill='{colour}'><title>{hint}</title></circle>"
        );
    }

    /// The chart under its caption.
    pub fn figure(&self, caption: &str) -> String {
        format!(
            "<figure><figcaption>{caption}</figcaption><svg viewBox='0 0 {WIDTH} {HEIGHT}'>{}</svg></figure>\n",
            self.body
        )
    }

    fn place(&self, point: [f64; 2]) -> [f64; 2] {
        [0, 1].map(|axis| {
            let ([low, high], [start, end]) = (self.ranges[axis], FRAME[axis]);
            start + (point[axis] - low) / (high - low) * (end - start)
        })
    }
}

/// The least and the greatest, or zeros.
pub fn range(values: impl Iterator<Item = f64>) -> [f64; 2] {
    values.map(|value| [value; 2]).reduce(|a, b| [a[0].min(b[0]), a[1].max(b[1])]).unwrap_or_default()
}

/// Round numbers in a range, with their text.
fn ticks([low, high]: [f64; 2]) -> impl Iterator<Item = (f64, String)> {
    let least = (high - low) / 7.0;
    let decade = 10f64.powf(least.log10().floor());
    let step = [1.0, 2.0, 5.0].into_iter().find(|factor| factor * decade >= least).unwrap_or(10.0) * decade;
    let decimals = (-step.log10() - 1e-9).ceil() as usize;
    let values = (0..8).map(move |index| ((low / step).ceil() + f64::from(index)) * step + 0.0);
    values.filter(move |&value| value <= high).map(move |value| (value, format!("{value:.decimals$}")))
}
