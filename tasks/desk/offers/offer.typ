// Draws the document of document.py. Every text arrives as a string, and is never read as markup.
#let data = json(bytes(sys.inputs.document))
#let ink = rgb("#1c2733")
#let soft = rgb("#566370")
#let accent = rgb("#005a8d")
#let rule = 0.5pt + rgb("#cfd7de")

#set document(title: "Offer " + data.offer_id + ": " + data.client, author: data.insurer, date: datetime(..data.date))
// Without a fallback, a letter that the font lacks is an error, and not a box in the employer's name.
#set text(font: "DejaVu Sans", fallback: false, size: 8.5pt, fill: ink, lang: "en", hyphenate: false, ligatures: false)
#set par(leading: 0.6em, spacing: 0.9em)
#set page(
  paper: "a4",
  margin: (x: 18mm, top: 16mm, bottom: 18mm),
  footer: context text(7pt, fill: soft, grid(
    columns: (1fr, auto),
    "Offer " + data.offer_id + if data.is_indicative { " (indicative)" } else { "" },
    counter(page).display("1 / 1", both: true),
  )),
)
#show heading: it => block(above: 1.6em, below: 0.8em, sticky: true, text(10.5pt, fill: accent, it.body))
// A name without spaces must not run off the page.
#let breakable(name) = name.split(" ").map(word => {
  if word.clusters().len() > 30 { word.clusters().chunks(10).map(part => box(part.join())).join() } else { word }
}).join(" ")

#if data.insurer != "" { block(below: 1.4em, text(10pt, weight: "bold", fill: accent, breakable(data.insurer))) }
#block(below: 0.9em, text(11pt, fill: soft, "Offer for a premium guarantee"))
#block(below: 1.2em, text(if data.client.len() > 60 { 12pt } else { 17pt }, weight: "bold", breakable(data.client)))

#if data.is_indicative {
  block(width: 100%, fill: rgb("#fdebd7"), inset: 7pt, radius: 2pt, text(fill: rgb("#7a3600"))[
    *Indicative offer.* These prices are not binding. We confirm them before a contract is signed.
  ])
}

#block(width: 100%, stroke: (top: 1.2pt + ink, bottom: rule), inset: (y: 8pt), grid(
  columns: (auto,) * data.facts.len(),
  column-gutter: 1fr,
  row-gutter: 5pt,
  ..data.facts.map(fact => text(7pt, fill: soft, fact.first())),
  ..data.facts.map(fact => text(8pt, weight: "bold", fact.last())),
))

Each bill pays for the pension that your staff accrue, and is calculated at the tariff rate. That rate follows the
market: when it falls, your bill rises. With this guarantee, your tariff rate never goes below the floor, and never
above the cap. In return you pay a fixed surcharge on each bill. A cap lowers the surcharge, and a negative surcharge
is a discount.

= Your alternatives

#table(
  columns: (auto,) + (1fr,) * (data.headings.len() + 1),
  align: (column, _) => bottom + if column == 0 { left } else { right },
  stroke: (x: none, top: none, bottom: rule),
  inset: (x: 3pt, y: 4.5pt),
  table.header(
    [], text(8pt, fill: soft)[Without a\ guarantee],
    ..data.headings.zip(data.kinds).map(((name, kind)) => text(8pt, strong(name)) + linebreak() + text(7pt, fill: soft, kind)),
  ),
  ..data.rows.map(row => {
    let style(cell) = if row.bold { strong(cell) } else { cell }
    let indent = if lower(row.label.first()) == row.label.first() { h(7pt) }
    (indent + style(row.label), text(fill: soft, style(row.cells.first())), ..row.cells.slice(1).map(style))
  }).flatten(),
)
#text(7pt, fill: soft)[
  Each bill in the table is a whole year's, with the surcharge. The first year's bill assumes today's tariff rate.
  Rates and amounts are rounded for display.
]

#block(breakable: false, above: 1.6em)[
  #heading(data.chart.title)
  #grid(
    columns: (2.3fr, 1fr),
    column-gutter: 6pt,
    align: horizon,
    image(bytes(data.chart.svg), format: "svg", width: 100%, alt: data.chart.title),
    grid(columns: (20pt, 1fr), column-gutter: 4pt, row-gutter: 8pt, ..data.chart.keys.map(key => (
      if key.mark != "" { align(center, text(fill: rgb(key.colour), key.mark)) } else {
        line(length: 100%, stroke: (paint: rgb(key.colour), thickness: 1.2pt, dash: key.dashes.map(each => each * 1.2pt)))
      },
      text(7.5pt, key.label),
    )).flatten()),
  )
]

= Terms

#grid(columns: (auto, 1fr), column-gutter: 14pt, row-gutter: 6pt, ..data.terms.map(term => (
  text(fill: soft, term.first()), term.last(),
)).flatten())
