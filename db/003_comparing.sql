-- `basis` is JSON, or empty: what makes a value unlike others of its quantity and method, as {"effort": "modified"}.
-- With it and `method` in the index, a comparison reads one quantity without visiting any test.
ALTER TABLE results ADD COLUMN method TEXT NOT NULL DEFAULT '';
ALTER TABLE results ADD COLUMN basis TEXT NOT NULL DEFAULT '';
DROP INDEX results_by_quantity;
CREATE INDEX results_by_quantity ON results (quantity, programme, method, basis, value, origin);

CREATE INDEX tests_by_sample ON tests (programme, sample, method, excluded, withdrawn_at);
CREATE INDEX tests_by_excluded ON tests (programme, test) WHERE excluded IS NOT NULL;

UPDATE tests SET analysed_by = '';
