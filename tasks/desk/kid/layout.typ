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
  if it.style == "item" { block(spacing: 0.6em, list(body)) }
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

#let draw = (
  title: title,
  heading: it => heading(level: it.level, it.text),
  paragraph: paragraph,
  alert: it => block(width: 100%, stroke: 0.8pt + ink, inset: 4.5pt, strong(it.text)),
  scale: scale,
  table: figures,
)
#for each in data.blocks { draw.at(each.kind)(each) }

#context assert(here().page() <= data.most_pages, message: "too many pages: " + str(here().page()))
