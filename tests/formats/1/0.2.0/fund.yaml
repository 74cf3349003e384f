catspec: 1
name: A fund of invented notes
currency: USD
portfolio:
  date: 2027-08-15
  holdings:
    live: {deal: live.yaml, face: 10m, quote: 99%}
    quake: {deal: quake.yaml, tranche: A, face: 5m}
    flood: {deal: quake.yaml, tranche: B, face: 5m}
engine: {paths: 20000}
