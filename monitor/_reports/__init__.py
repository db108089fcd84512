"""Stored results to pages, mails and exports.

Where to find a sentence, by what it is about:

- The model's best hour, its saving and how firm it is: `answers`.
- The measured prices, and how they compare with the model's prediction: `patterns`.
- The source, the law, the regime and the baseline: `sentences`.
- Thin or doubtful data: `cautions`.
- Noise, ranks and rises, for the detail pages: `details`.
- Watches and weights: `names`. Groups of stations: `group_names` and `group_sentences`.
- Events: `event_wording`, and how many shifts held: `track_record`.

These put sentences together: `briefing` for the first screen, `overview` for a watch's one line,
`summary` for mail templates, and `stories` and `sections` for events. The modules that end in
`records` give JSON fields and CSV rows. `charts`, `mail` and `site` make the finished files.
"""
