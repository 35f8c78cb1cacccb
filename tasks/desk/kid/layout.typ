// Draws the blocks of phrases.py. Every text arrives as a string, and is never read as markup.
#let data = json(bytes(sys.inputs.document))
#let ink = rgb("#12395b")
#let tint = rgb("#e8eef4")
#let rule = 0.4pt + rgb("#9fb0c0")
#let warning = rgb("#b3261e")

#set document(title: data.title, author: data.author, keywords: (data.record,), date: datetime(..data.date))
#set text(font: "Libertinus Serif", size: 9.5pt, lang: data.language, hyphenate: false, ligatures: false, overhang: false)
#set par(leading: 0.5em, spacing: 0.85em)
#set block(spacing: 0.85em)
#set page(
  paper: "a4",
  margin: (x: 16mm, top: 15mm, bottom: 16mm),
  header: if data.is_draft { align(center, text(fill: warning, weight: "bold", "DRAFT: not for customers")) },
  foreground: if data.is_draft { rotate(-50deg, text(110pt, fill: warning.transparentize(90%), "DRAFT")) },
  footer: context text(7pt, fill: luma(90), grid(
    columns: (1fr, auto),
    data.record,
    counter(page).display("1 / 1", both: true),
  )),
)
#show heading.where(level: 1): it => block(
  width: 100%, fill: ink, inset: (x: 5pt, y: 3.5pt), above: 1em, below: 0.6em, sticky: true,
  text(11pt, fill: white, it.body),
)
#show heading.where(level: 2): it => block(above: 0.95em, below: 0.55em, sticky: true, text(10.5pt, fill: ink, it.body))

#let title(it) = block(below: 1.1em, grid(
  columns: (3fr, 2fr),
  column-gutter: 12pt,
  align: (left + bottom, right + bottom),
  stack(spacing: 7pt, text(21pt, weight: "bold", fill: ink, it.text), text(13pt, fill: ink, it.subject)),
  text(12pt, weight: "bold", fill: ink, it.maker),
))

#let paragraph(it) = {
  let body = it.lines.join(parbreak())
  if it.lead != "" { body = strong(it.lead) + h(0.45em) + body }
  if it.style == "item" { block(spacing: 0.6em, sticky: true, list(body)) }
  else if it.style == "plain" { block(body) }
  else { block(sticky: it.style == "lead", strong(body)) }
}

#let scale(it) = align(center, block(width: 76%, breakable: false, {
  grid(columns: (1fr,) * 7, column-gutter: 3pt, ..range(1, 8).map(class => {
    let held = it.low <= class and class <= it.high
    block(width: 100%, inset: (y: 7pt), fill: if held { ink } else { tint }, stroke: if held { none } else { rule },
      text(13pt, weight: if held { "bold" } else { "regular" }, fill: if held { white } else { black }, str(class)))
  }))
  block(above: 0.5em, grid(columns: (1fr, 1fr), align: (left, right), "← " + it.ends.first(), it.ends.last() + " →"))
  block(width: 100%, stroke: rule, inset: 4pt, it.text)
}))

#let figures(it) = block(breakable: false, table(
  columns: it.widths.map(width => width * 1fr),
  stroke: (x: none, y: rule),
  inset: (x: 4pt, y: 3pt),
  ..it.cells.map(cell => {
    let has(style) = style in cell.styles
    table.cell(
      colspan: cell.columns,
      stroke: if has("continued") { (top: none) } else { (:) },
      fill: if has("head") or has("band") { tint },
      align: horizon + if has("figure") { right } else { left },
      if has("head") or has("band") or has("bold") { strong(cell.text) } else { cell.text },
    )
  }),
))

// A linear scale that spans the bars, with the axis at zero and a label on each bar.
#let bars(it) = block(breakable: false, above: 1.4em, below: 1.4em, {
  let values = it.columns.map(column => column.bars).flatten().filter(bar => bar != none).map(bar => bar.value)
  let (low, high) = (calc.min(0, ..values), calc.max(0, ..values))
  let (height, margin, colours) = (62mm, 5mm, (ink, rgb("#9fb0c0")))
  let unit = height / calc.max(high - low, 0.001)
  let axis = margin + high * unit
  let width = 76% / it.series.len()
  grid(
    columns: (1fr,) * it.columns.len(),
    row-gutter: 4pt,
    ..it.columns.map(column => block(width: 100%, height: height + 2 * margin, fill: if column.is_shaded { tint }, {
      for (index, bar) in column.bars.enumerate().filter(each => each.last() != none) {
        let (left-edge, size) = (12% + index * width, calc.abs(bar.value) * unit)
        let start = if bar.value >= 0 { axis - size } else { axis }
        place(dx: left-edge, dy: start, rect(width: width, height: size, fill: colours.at(index)))
        place(dx: left-edge, dy: if bar.value >= 0 { start - 9pt } else { start + size + 3pt },
          box(width: width, align(center, text(8.5pt, bar.label))))
      }
      place(dy: axis, line(length: 100%, stroke: 0.6pt))
    })),
    ..it.columns.map(column => align(center, str(column.year))),
  )
  align(center, it.series.enumerate().map(((index, name)) => box(square(size: 6pt, fill: colours.at(index))) + " " + name + " (%)").join(h(14pt)))
})

#let draw = (
  title: title,
  heading: it => heading(level: it.level, it.text),
  paragraph: paragraph,
  alert: it => block(width: 100%, stroke: 0.8pt + ink, inset: 4.5pt, strong(it.text)),
  scale: scale,
  table: figures,
  bars: bars,
)
#for each in data.blocks { draw.at(each.kind)(each) }

#context assert(here().page() <= data.most_pages, message: "too many pages: " + str(here().page()))
