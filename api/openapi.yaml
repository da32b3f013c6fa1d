openapi: 3.1.0
info:
  title: fieldlens
  description: Reconstructs a reservoir's pressure and saturation field from a few gauges. Upload runs, train a model, then post readings. Cells are zero-based, values are in the dataset's units, and the examples work on `fieldlens serve --demo`. A route that answers in several formats is also under `/v1/json` and `/v1/files`, with one type of answer each, for generated clients.
  license:
    name: MIT OR Apache-2.0
    identifier: MIT OR Apache-2.0
  version: 0.1.0
paths:
  /v1/datasets:
    get:
      tags:
      - datasets
      summary: List the datasets
      operationId: list_datasets
      responses:
        '200':
          description: All of them, by name
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Datasets'
        '304':
          description: Unchanged since the ETag in If-None-Match
        4XX:
          description: 400 unreadable, 401 or 403 not allowed, 404 unknown, 409 in conflict, 412 changed since the ETag in If-Match, 413 past a limit, 415 of a type not read, 422 readable but wrong, 429 busy
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        5XX:
          description: 503 the store is out of reach or an artifact is corrupt, 507 the disk is full
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
    post:
      tags:
      - datasets
      summary: Upload runs
      description: |-
        Takes HDF5, netCDF-4, MATLAB 7.3, npz or simulator output, loose or in a zip or tar.gz. A summary
        joins the run of its case name.
      operationId: upload_dataset
      requestBody:
        content:
          multipart/form-data:
            schema:
              type: object
              required:
              - name
              - file
              properties:
                name:
                  type: string
                  description: 'The dataset''s name: up to 128 characters, with no slash.'
                file:
                  type: array
                  items:
                    $ref: '#/components/schemas/File'
                  description: The runs; repeat the part for several files.
                wells:
                  type: string
                  format: binary
                  description: The wells, as CSV or JSON. Simulator output brings its own.
                series:
                  type: array
                  items:
                    $ref: '#/components/schemas/File'
                  description: |-
                    The wells' series, as a table with a row for each run and time (`REAL`, `DATE`, `WBHP:P1`,
                    ...), in place of summaries; repeat the part for several tables.
                options:
                  $ref: '#/components/schemas/ReadOptions'
        required: true
      responses:
        '200':
          description: The name stood for this content already
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Dataset'
        '201':
          description: Stored
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Dataset'
        4XX:
          description: 400 unreadable, 401 or 403 not allowed, 404 unknown, 409 in conflict, 412 changed since the ETag in If-Match, 413 past a limit, 415 of a type not read, 422 readable but wrong, 429 busy
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        5XX:
          description: 503 the store is out of reach or an artifact is corrupt, 507 the disk is full
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
  /v1/datasets/{name}:
    get:
      tags:
      - datasets
      summary: Describe a dataset
      operationId: get_dataset
      parameters:
      - name: name
        in: path
        required: true
        schema:
          type: string
        example: demo
      responses:
        '200':
          description: The dataset
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Dataset'
        '304':
          description: Unchanged since the ETag in If-None-Match
        4XX:
          description: 400 unreadable, 401 or 403 not allowed, 404 unknown, 409 in conflict, 412 changed since the ETag in If-Match, 413 past a limit, 415 of a type not read, 422 readable but wrong, 429 busy
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        5XX:
          description: 503 the store is out of reach or an artifact is corrupt, 507 the disk is full
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
    delete:
      tags:
      - datasets
      summary: Delete a dataset
      description: Answers 409 while a model that was trained on it remains.
      operationId: delete_dataset
      parameters:
      - name: name
        in: path
        required: true
        schema:
          type: string
        example: old
      responses:
        '204':
          description: Deleted
        4XX:
          description: 400 unreadable, 401 or 403 not allowed, 404 unknown, 409 in conflict, 412 changed since the ETag in If-Match, 413 past a limit, 415 of a type not read, 422 readable but wrong, 429 busy
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        5XX:
          description: 503 the store is out of reach or an artifact is corrupt, 507 the disk is full
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
  /v1/datasets/{name}/snapshots/{run}/{step}:
    get:
      tags:
      - datasets
      summary: Get a simulated field
      operationId: get_snapshot
      parameters:
      - name: name
        in: path
        required: true
        schema:
          type: string
        example: demo
      - name: run
        in: path
        required: true
        schema:
          type: string
        example: run8
      - name: step
        in: path
        description: Zero-based
        required: true
        schema:
          type: integer
          minimum: 0
        example: 24
      - name: format
        in: query
        description: Overrides the Accept header.
        required: false
        schema:
          $ref: '#/components/schemas/Format'
      - name: window
        in: query
        description: 'Only this box of cells: `i0:i1,j0:j1` and perhaps `,k0:k1`, ends excluded.'
        required: false
        schema:
          type: string
      - name: cells
        in: query
        description: 'Only these cells: `i,j;i,j` or `i,j,layer;i,j,layer`.'
        required: false
        schema:
          type: string
      - name: property
        in: query
        description: 'For png: what to draw, such as `pressure` or `pressure_std`. Default: the first property.'
        required: false
        schema:
          type: string
      - name: layer
        in: query
        required: false
        schema:
          oneOf:
          - type: integer
            minimum: 0
          - type: string
            enum:
            - all
          description: A layer, by default 0, or `all` for the mean by pore volume.
      - name: view
        in: query
        description: 'For png: `map` draws true cell shapes, where the dataset has geometry. Default: `grid`.'
        required: false
        schema:
          type: string
          description: |-
            `grid`: a square for each cell, `i` to the right and `j` up. `map`: true shapes with north up,
            wells, a scale bar and a colour bar.
          enum:
          - grid
          - map
      - name: min
        in: query
        description: 'For png: the low end of the colour scale. Default: the least value drawn.'
        required: false
        schema:
          type: number
          format: float
      - name: max
        in: query
        description: 'For png: the high end of the colour scale. Default: the greatest value drawn.'
        required: false
        schema:
          type: number
          format: float
      - name: units
        in: query
        description: The units of the answer, such as `pressure:psi,oil_saturation:percent`.
        required: false
        schema:
          type: string
      responses:
        '200':
          description: The field. Binary and npy are little-endian f32, `[property, i, j]`, with NaN in masked cells. In every format the headers `X-Field-Shape`, `-Properties` and `-Units` describe the array, and `X-Field-Converged`, `-Suspects` and `-Warning` a solve.
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Field'
            application/octet-stream:
              schema:
                type: string
                format: binary
            application/x-npy:
              schema:
                type: string
                format: binary
            application/x-hdf5:
              schema:
                type: string
                format: binary
            application/x-netcdf:
              schema:
                type: string
                format: binary
            text/csv:
              schema:
                type: string
                format: binary
            image/png:
              schema:
                type: string
                format: binary
            text/x-grdecl:
              schema:
                type: string
                format: binary
            application/vnd.vtu:
              schema:
                type: string
                format: binary
        '304':
          description: Unchanged since the ETag in If-None-Match
        4XX:
          description: 400 unreadable, 401 or 403 not allowed, 404 unknown, 409 in conflict, 412 changed since the ETag in If-Match, 413 past a limit, 415 of a type not read, 422 readable but wrong, 429 busy
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        5XX:
          description: 503 the store is out of reach or an artifact is corrupt, 507 the disk is full
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
  /v1/datasets/{name}/series/{run}:
    get:
      tags:
      - datasets
      summary: Get a run's well series
      description: At every time that its summary has, with the quantities that follow from the stored ones.
      operationId: get_series
      parameters:
      - name: name
        in: path
        required: true
        schema:
          type: string
        example: demo
      - name: run
        in: path
        required: true
        schema:
          type: string
        example: run8
      - name: format
        in: query
        description: '`json` or `csv`; overrides the Accept header.'
        required: false
        schema:
          $ref: '#/components/schemas/Format'
      responses:
        '200':
          description: The series; as CSV, a row for each time
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/RunSeries'
            text/csv:
              schema:
                type: string
        '304':
          description: Unchanged since the ETag in If-None-Match
        4XX:
          description: 400 unreadable, 401 or 403 not allowed, 404 unknown, 409 in conflict, 412 changed since the ETag in If-Match, 413 past a limit, 415 of a type not read, 422 readable but wrong, 429 busy
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        5XX:
          description: 503 the store is out of reach or an artifact is corrupt, 507 the disk is full
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
  /v1/datasets/{name}/geometry:
    get:
      tags:
      - datasets
      summary: Get the cells' corners, pore volumes and regions
      description: Answers 404 for a dataset that has none of them.
      operationId: get_geometry
      parameters:
      - name: name
        in: path
        required: true
        schema:
          type: string
        example: demo
      - name: include
        in: query
        description: 'Out of `corners`, `centres`, `footprints`, `pore_volumes` and `regions`, with commas. Default: all but `footprints`.'
        required: false
        schema:
          type: string
      - name: unit
        in: query
        description: 'Of the coordinates. Default: `m`.'
        required: false
        schema:
          type: string
          description: The unit of a map's coordinates.
          enum:
          - m
          - ft
          - cm
      - name: window
        in: query
        description: 'Only this box of cells: `i0:i1,j0:j1` and perhaps `,k0:k1`, ends excluded.'
        required: false
        schema:
          type: string
      - name: cells
        in: query
        description: 'Only these cells: `i,j;i,j` or `i,j,layer;i,j,layer`.'
        required: false
        schema:
          type: string
      responses:
        '200':
          description: The geometry
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Geometry'
        '304':
          description: Unchanged since the ETag in If-None-Match
        4XX:
          description: 400 unreadable, 401 or 403 not allowed, 404 unknown, 409 in conflict, 412 changed since the ETag in If-Match, 413 past a limit, 415 of a type not read, 422 readable but wrong, 429 busy
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        5XX:
          description: 503 the store is out of reach or an artifact is corrupt, 507 the disk is full
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
  /v1/datasets/{name}/overview:
    get:
      tags:
      - datasets
      summary: Describe a dataset briefly
      description: A hundred runs that share their times take a hundred names.
      operationId: get_dataset_overview
      parameters:
      - name: name
        in: path
        required: true
        schema:
          type: string
        example: demo
      responses:
        '200':
          description: The overview
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/DatasetOverview'
        '304':
          description: Unchanged since the ETag in If-None-Match
        4XX:
          description: 400 unreadable, 401 or 403 not allowed, 404 unknown, 409 in conflict, 412 changed since the ETag in If-Match, 413 past a limit, 415 of a type not read, 422 readable but wrong, 429 busy
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        5XX:
          description: 503 the store is out of reach or an artifact is corrupt, 507 the disk is full
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
  /v1/datasets/{name}/outlines:
    get:
      tags:
      - datasets
      summary: Get the outlines of a layer's cells
      description: Four corners for each column, as the page and `format=png&view=map` draw them.
      operationId: get_outlines
      parameters:
      - name: name
        in: path
        required: true
        schema:
          type: string
        example: demo
      - name: layer
        in: query
        required: false
        schema:
          oneOf:
          - type: integer
            minimum: 0
          - type: string
            enum:
            - all
          description: A layer, by default 0, or `all` for the mean by pore volume.
      responses:
        '200':
          description: The outlines
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Outlines'
        '304':
          description: Unchanged since the ETag in If-None-Match
        4XX:
          description: 400 unreadable, 401 or 403 not allowed, 404 unknown, 409 in conflict, 412 changed since the ETag in If-Match, 413 past a limit, 415 of a type not read, 422 readable but wrong, 429 busy
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        5XX:
          description: 503 the store is out of reach or an artifact is corrupt, 507 the disk is full
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
  /v1/models:
    get:
      tags:
      - models
      summary: List the models
      operationId: list_models
      responses:
        '200':
          description: All of them, by name
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Models'
        '304':
          description: Unchanged since the ETag in If-None-Match
        4XX:
          description: 400 unreadable, 401 or 403 not allowed, 404 unknown, 409 in conflict, 412 changed since the ETag in If-Match, 413 past a limit, 415 of a type not read, 422 readable but wrong, 429 busy
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        5XX:
          description: 503 the store is out of reach or an artifact is corrupt, 507 the disk is full
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
    post:
      tags:
      - models
      summary: Train a model
      description: |-
        Fits the dictionaries, the sensor rankings and the kriging priors. Data and settings that were
        trained before, under any name, are not fitted again.
      operationId: train_model
      parameters:
      - name: Prefer
        in: header
        description: '`respond-async` answers 202 at once'
        required: false
        schema:
          type:
          - string
          - 'null'
      requestBody:
        content:
          application/json:
            schema:
              $ref: '#/components/schemas/TrainingRequest'
            example:
              name: paper
              dataset: demo
              preset: published
        required: true
      responses:
        '200':
          description: The name stood for this model already
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Model'
        '201':
          description: Trained, or found stored under another name
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Model'
        '202':
          description: Still training; see the Location header
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Job'
        4XX:
          description: 400 unreadable, 401 or 403 not allowed, 404 unknown, 409 in conflict, 412 changed since the ETag in If-Match, 413 past a limit, 415 of a type not read, 422 readable but wrong, 429 busy
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        5XX:
          description: 503 the store is out of reach or an artifact is corrupt, 507 the disk is full
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
  /v1/models/{name}:
    get:
      tags:
      - models
      summary: Describe a model
      operationId: get_model
      parameters:
      - name: name
        in: path
        required: true
        schema:
          type: string
        example: demo
      responses:
        '200':
          description: The model
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Model'
        '304':
          description: Unchanged since the ETag in If-None-Match
        4XX:
          description: 400 unreadable, 401 or 403 not allowed, 404 unknown, 409 in conflict, 412 changed since the ETag in If-Match, 413 past a limit, 415 of a type not read, 422 readable but wrong, 429 busy
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        5XX:
          description: 503 the store is out of reach or an artifact is corrupt, 507 the disk is full
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
    delete:
      tags:
      - models
      summary: Delete a model
      operationId: delete_model
      parameters:
      - name: name
        in: path
        required: true
        schema:
          type: string
        example: old
      responses:
        '204':
          description: Deleted
        4XX:
          description: 400 unreadable, 401 or 403 not allowed, 404 unknown, 409 in conflict, 412 changed since the ETag in If-Match, 413 past a limit, 415 of a type not read, 422 readable but wrong, 429 busy
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        5XX:
          description: 503 the store is out of reach or an artifact is corrupt, 507 the disk is full
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
  /v1/models/{name}/sensors:
    get:
      tags:
      - models
      summary: Get the QR ranking of sensors
      operationId: get_sensors
      parameters:
      - name: name
        in: path
        required: true
        schema:
          type: string
        example: demo
      - name: run
        in: query
        description: The run whose sub-model to use. It is needed only if the model has several.
        required: false
        schema:
          type: string
      - name: n
        in: query
        description: 'At most this many. Default: all that were ranked.'
        required: false
        schema:
          type: integer
          minimum: 0
      - name: format
        in: query
        description: '`json` or `csv`; overrides the Accept header.'
        required: false
        schema:
          $ref: '#/components/schemas/Format'
      responses:
        '200':
          description: Best first
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Sensors'
            text/csv:
              schema:
                type: string
        '304':
          description: Unchanged since the ETag in If-None-Match
        4XX:
          description: 400 unreadable, 401 or 403 not allowed, 404 unknown, 409 in conflict, 412 changed since the ETag in If-Match, 413 past a limit, 415 of a type not read, 422 readable but wrong, 429 busy
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        5XX:
          description: 503 the store is out of reach or an artifact is corrupt, 507 the disk is full
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
  /v1/models/{name}/reconstruct:
    post:
      tags:
      - reconstruction
      summary: Reconstruct a field
      description: |-
        Turns readings into the whole field at one time. Takes JSON, where a null reading is a gauge that
        is down, or a table of any length (CSV or xlsx) with the options in the query.
      operationId: reconstruct
      parameters:
      - name: name
        in: path
        required: true
        schema:
          type: string
        example: demo
      - name: format
        in: query
        description: Overrides the Accept header.
        required: false
        schema:
          $ref: '#/components/schemas/Format'
      - name: window
        in: query
        description: 'Only this box of cells: `i0:i1,j0:j1` and perhaps `,k0:k1`, ends excluded.'
        required: false
        schema:
          type: string
      - name: cells
        in: query
        description: 'Only these cells: `i,j;i,j` or `i,j,layer;i,j,layer`.'
        required: false
        schema:
          type: string
      - name: property
        in: query
        description: 'For png: what to draw, such as `pressure` or `pressure_std`. Default: the first property.'
        required: false
        schema:
          type: string
      - name: layer
        in: query
        required: false
        schema:
          oneOf:
          - type: integer
            minimum: 0
          - type: string
            enum:
            - all
          description: A layer, by default 0, or `all` for the mean by pore volume.
      - name: view
        in: query
        description: 'For png: `map` draws true cell shapes, where the dataset has geometry. Default: `grid`.'
        required: false
        schema:
          type: string
          description: |-
            `grid`: a square for each cell, `i` to the right and `j` up. `map`: true shapes with north up,
            wells, a scale bar and a colour bar.
          enum:
          - grid
          - map
      - name: min
        in: query
        description: 'For png: the low end of the colour scale. Default: the least value drawn.'
        required: false
        schema:
          type: number
          format: float
      - name: max
        in: query
        description: 'For png: the high end of the colour scale. Default: the greatest value drawn.'
        required: false
        schema:
          type: number
          format: float
      - name: measured
        in: query
        description: |-
          For a table: the property or well quantity of columns that name only a well. For a survey's
          file: what was mapped.
        required: false
        schema:
          type: string
      - name: date_order
        in: query
        description: 'For a table: how to read a date such as 01/02/2024.'
        required: false
        schema:
          $ref: '#/components/schemas/DateOrder'
      - name: decimal
        in: query
        description: 'For a table: how to read a number such as 1,234.'
        required: false
        schema:
          $ref: '#/components/schemas/Decimal'
      - name: zone
        in: query
        description: 'The zone of times that name none, such as `Europe/Oslo`. Default: UTC.'
        required: false
        schema:
          type: string
      - name: sheet
        in: query
        description: 'For a workbook: the sheet. Default: the first that holds readings.'
        required: false
        schema:
          type: string
      - name: period
        in: query
        description: 'For a table: the time that a row''s volumes, or its mean rates, cover.'
        required: false
        schema:
          $ref: '#/components/schemas/Period'
      - name: stamp
        in: query
        description: 'For a table: the end of its period at which a row is dated.'
        required: false
        schema:
          $ref: '#/components/schemas/Stamp'
      - name: columns
        in: query
        description: |-
          For a table: what some columns hold, such as `Name:well,Qo:oil volume (stb),Code:ignore`, or
          the same as a JSON object.
        required: false
        schema:
          type: string
      - name: time
        in: query
        description: |-
          For a table: the time of the field, by default the latest. For a batch, a list with commas,
          by default each of the table's. For a survey's file: when it was shot.
        required: false
        schema:
          type: string
      - name: run
        in: query
        description: 'For a table: the run whose member to use.'
        required: false
        schema:
          type: string
      - name: solver
        in: query
        description: 'For a table: `admm` or `kriging`.'
        required: false
        schema:
          type: string
      - name: admm
        in: query
        description: 'For a table: ADMM''s parameters, such as `weight:0.01,exact:false`.'
        required: false
        schema:
          type: string
      - name: noise
        in: query
        description: |-
          For a table: the readings' deviation, such as `bhp:0.5,oil_rate.relative:0.05,oil_rate.min:1`.
          For a survey's file: that of one bin, as a plain number.
        required: false
        schema:
          type: string
      - name: units
        in: query
        description: 'For a table: the units of the answer, and of columns that name none, such as `pressure:psi`.'
        required: false
        schema:
          type: string
      - name: offsets
        in: query
        description: 'For a table: what is added to a gauge''s readings, such as `P1.bhp:15.2,P2.bhp:12,P2.bhp.std:3`.'
        required: false
        schema:
          type: string
      - name: exclude
        in: query
        description: 'For a table: the wells or gauges to leave out, such as `P3,P4.bhp`, or the JSON of `exclude`.'
        required: false
        schema:
          type: string
      - name: clip
        in: query
        description: 'For a table: whether to hold saturations in [0, 1].'
        required: false
        schema:
          type: boolean
      - name: include
        in: query
        description: 'For a table: any of `std`, `coefficients`, `wells`, `volumes` and `fit`, with commas.'
        required: false
        schema:
          type: string
      - name: reject_suspects
        in: query
        description: 'For a table: whether to leave out the readings that disagree with the others.'
        required: false
        schema:
          type: boolean
      - name: chance
        in: query
        description: Adds the map `chance` of a condition such as `oil_saturation>0.6`.
        required: false
        schema:
          type: string
      - name: baseline
        in: query
        description: 'For a survey''s file: the earlier time since which the map shows the change.'
        required: false
        schema:
          type: string
      - name: layers
        in: query
        description: 'For a survey''s file: the layers that the map is a mean over, such as `0:7`, with the end excluded.'
        required: false
        schema:
          type: string
      - name: resolution
        in: query
        description: 'For a survey''s file: the size over which the map is blurred, such as `cells:3` or `metres:150`.'
        required: false
        schema:
          type: string
      - name: unit
        in: query
        description: 'For a survey''s file: the unit of the values and the noise, such as `percent`.'
        required: false
        schema:
          type: string
      - name: column
        in: query
        description: 'For a survey''s table: the title of the column of values, where there are several.'
        required: false
        schema:
          type: string
      - name: index_base
        in: query
        description: 'For a survey''s table of i and j: the number of the first cell. Default: 0.'
        required: false
        schema:
          type: integer
          maximum: 1
          minimum: 0
      requestBody:
        content:
          application/json:
            schema:
              $ref: '#/components/schemas/ReconstructRequest'
            example:
              time: 2024-01-01
              wells:
                P1:
                  pressure: 215.5
                P2:
                  pressure: null
                I1:
                  pressure: 260.3
              noise:
                pressure: 0.5
              include:
              - std
          multipart/form-data:
            schema:
              $ref: '#/components/schemas/TableForm'
          text/csv:
            schema:
              type: string
            example: |
              date,well,pressure
              2023-07-01,P1,215.0
              2024-01-01,P1,215.5
        required: true
      responses:
        '200':
          description: The field. Binary and npy are little-endian f32, `[property, i, j]`, with NaN in masked cells. In every format the headers `X-Field-Shape`, `-Properties` and `-Units` describe the array, and `X-Field-Converged`, `-Suspects` and `-Warning` a solve.
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Field'
            application/octet-stream:
              schema:
                type: string
                format: binary
            application/x-npy:
              schema:
                type: string
                format: binary
            application/x-hdf5:
              schema:
                type: string
                format: binary
            application/x-netcdf:
              schema:
                type: string
                format: binary
            text/csv:
              schema:
                type: string
                format: binary
            image/png:
              schema:
                type: string
                format: binary
            text/x-grdecl:
              schema:
                type: string
                format: binary
            application/vnd.vtu:
              schema:
                type: string
                format: binary
        4XX:
          description: 400 unreadable, 401 or 403 not allowed, 404 unknown, 409 in conflict, 412 changed since the ETag in If-Match, 413 past a limit, 415 of a type not read, 422 readable but wrong, 429 busy
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        5XX:
          description: 503 the store is out of reach or an artifact is corrupt, 507 the disk is full
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
  /v1/models/{name}/reconstruct/batch:
    post:
      tags:
      - reconstruction
      summary: Reconstruct many snapshots
      description: |-
        Takes JSON, or a table of readings (CSV or xlsx, long or wide) with the options in the query.
        Arrays get a leading time axis.
      operationId: reconstruct_batch
      parameters:
      - name: name
        in: path
        required: true
        schema:
          type: string
        example: demo
      - name: format
        in: query
        description: Any but `png`, `grdecl` and `vtu`; overrides the Accept header.
        required: false
        schema:
          $ref: '#/components/schemas/Format'
      - name: fields
        in: query
        description: False gives a flat summary row for each snapshot, as JSON or CSV, and no fields.
        required: false
        schema:
          type: boolean
      - name: window
        in: query
        description: 'Only this box of cells: `i0:i1,j0:j1` and perhaps `,k0:k1`, ends excluded.'
        required: false
        schema:
          type: string
      - name: cells
        in: query
        description: 'Only these cells: `i,j;i,j` or `i,j,layer;i,j,layer`.'
        required: false
        schema:
          type: string
      - name: property
        in: query
        description: 'For a table: the same as `measured`.'
        required: false
        schema:
          type: string
      - name: use_history
        in: query
        description: |-
          For a table: whether each snapshot uses the readings up to its time. Default: true where
          there are well quantities.
        required: false
        schema:
          type: boolean
      - name: measured
        in: query
        description: |-
          For a table: the property or well quantity of columns that name only a well. For a survey's
          file: what was mapped.
        required: false
        schema:
          type: string
      - name: date_order
        in: query
        description: 'For a table: how to read a date such as 01/02/2024.'
        required: false
        schema:
          $ref: '#/components/schemas/DateOrder'
      - name: decimal
        in: query
        description: 'For a table: how to read a number such as 1,234.'
        required: false
        schema:
          $ref: '#/components/schemas/Decimal'
      - name: zone
        in: query
        description: 'The zone of times that name none, such as `Europe/Oslo`. Default: UTC.'
        required: false
        schema:
          type: string
      - name: sheet
        in: query
        description: 'For a workbook: the sheet. Default: the first that holds readings.'
        required: false
        schema:
          type: string
      - name: period
        in: query
        description: 'For a table: the time that a row''s volumes, or its mean rates, cover.'
        required: false
        schema:
          $ref: '#/components/schemas/Period'
      - name: stamp
        in: query
        description: 'For a table: the end of its period at which a row is dated.'
        required: false
        schema:
          $ref: '#/components/schemas/Stamp'
      - name: columns
        in: query
        description: |-
          For a table: what some columns hold, such as `Name:well,Qo:oil volume (stb),Code:ignore`, or
          the same as a JSON object.
        required: false
        schema:
          type: string
      - name: time
        in: query
        description: |-
          For a table: the time of the field, by default the latest. For a batch, a list with commas,
          by default each of the table's. For a survey's file: when it was shot.
        required: false
        schema:
          type: string
      - name: run
        in: query
        description: 'For a table: the run whose member to use.'
        required: false
        schema:
          type: string
      - name: solver
        in: query
        description: 'For a table: `admm` or `kriging`.'
        required: false
        schema:
          type: string
      - name: admm
        in: query
        description: 'For a table: ADMM''s parameters, such as `weight:0.01,exact:false`.'
        required: false
        schema:
          type: string
      - name: noise
        in: query
        description: |-
          For a table: the readings' deviation, such as `bhp:0.5,oil_rate.relative:0.05,oil_rate.min:1`.
          For a survey's file: that of one bin, as a plain number.
        required: false
        schema:
          type: string
      - name: units
        in: query
        description: 'For a table: the units of the answer, and of columns that name none, such as `pressure:psi`.'
        required: false
        schema:
          type: string
      - name: offsets
        in: query
        description: 'For a table: what is added to a gauge''s readings, such as `P1.bhp:15.2,P2.bhp:12,P2.bhp.std:3`.'
        required: false
        schema:
          type: string
      - name: exclude
        in: query
        description: 'For a table: the wells or gauges to leave out, such as `P3,P4.bhp`, or the JSON of `exclude`.'
        required: false
        schema:
          type: string
      - name: clip
        in: query
        description: 'For a table: whether to hold saturations in [0, 1].'
        required: false
        schema:
          type: boolean
      - name: include
        in: query
        description: 'For a table: any of `std`, `coefficients`, `wells`, `volumes` and `fit`, with commas.'
        required: false
        schema:
          type: string
      - name: reject_suspects
        in: query
        description: 'For a table: whether to leave out the readings that disagree with the others.'
        required: false
        schema:
          type: boolean
      - name: chance
        in: query
        description: Adds the map `chance` of a condition such as `oil_saturation>0.6`.
        required: false
        schema:
          type: string
      - name: baseline
        in: query
        description: 'For a survey''s file: the earlier time since which the map shows the change.'
        required: false
        schema:
          type: string
      - name: layers
        in: query
        description: 'For a survey''s file: the layers that the map is a mean over, such as `0:7`, with the end excluded.'
        required: false
        schema:
          type: string
      - name: resolution
        in: query
        description: 'For a survey''s file: the size over which the map is blurred, such as `cells:3` or `metres:150`.'
        required: false
        schema:
          type: string
      - name: unit
        in: query
        description: 'For a survey''s file: the unit of the values and the noise, such as `percent`.'
        required: false
        schema:
          type: string
      - name: column
        in: query
        description: 'For a survey''s table: the title of the column of values, where there are several.'
        required: false
        schema:
          type: string
      - name: index_base
        in: query
        description: 'For a survey''s table of i and j: the number of the first cell. Default: 0.'
        required: false
        schema:
          type: integer
          maximum: 1
          minimum: 0
      requestBody:
        content:
          application/json:
            schema:
              $ref: '#/components/schemas/BatchRequest'
            example:
              snapshots:
              - time: 2023-07-01
                wells:
                  P1:
                    pressure: 215.0
              - time: 2024-01-01
                wells:
                  P1:
                    pressure: 215.5
          multipart/form-data:
            schema:
              $ref: '#/components/schemas/TableForm'
          text/csv:
            schema:
              type: string
            example: |
              date,well,pressure
              2023-07-01,P1,215.0
              2024-01-01,P1,215.5
        required: true
      responses:
        '200':
          description: The fields, or their summaries. Binary and npy are little-endian f32, `[property, i, j]`, with NaN in masked cells. In every format the headers `X-Field-Shape`, `-Properties` and `-Units` describe the array, and `X-Field-Converged`, `-Suspects` and `-Warning` a solve.
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Series'
            application/octet-stream:
              schema:
                type: string
                format: binary
            application/x-npy:
              schema:
                type: string
                format: binary
            application/x-hdf5:
              schema:
                type: string
                format: binary
            application/x-netcdf:
              schema:
                type: string
                format: binary
            text/csv:
              schema:
                type: string
                format: binary
        4XX:
          description: 400 unreadable, 401 or 403 not allowed, 404 unknown, 409 in conflict, 412 changed since the ETag in If-Match, 413 past a limit, 415 of a type not read, 422 readable but wrong, 429 busy
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        5XX:
          description: 503 the store is out of reach or an artifact is corrupt, 507 the disk is full
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
  /v1/monitors:
    get:
      tags:
      - monitors
      summary: List the monitors
      operationId: list_monitors
      responses:
        '200':
          description: All of them, by name
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Monitors'
        '304':
          description: Unchanged since the ETag in If-None-Match
        4XX:
          description: 400 unreadable, 401 or 403 not allowed, 404 unknown, 409 in conflict, 412 changed since the ETag in If-Match, 413 past a limit, 415 of a type not read, 422 readable but wrong, 429 busy
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        5XX:
          description: 503 the store is out of reach or an artifact is corrupt, 507 the disk is full
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
    post:
      tags:
      - monitors
      summary: Set up a monitor
      description: 'A monitor is a real field that is being watched: a model, and the readings so far.'
      operationId: add_monitor
      requestBody:
        content:
          application/json:
            schema:
              $ref: '#/components/schemas/MonitorRequest'
            example:
              name: north
              model: demo
              noise:
                bhp: 0.5
              tags:
                P1.PT101.PV:
                  well: P1
                  quantity: bhp
                  unit: barg
        required: true
      responses:
        '200':
          description: The name stood for this monitor already
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Monitor'
        '201':
          description: Set up
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Monitor'
        4XX:
          description: 400 unreadable, 401 or 403 not allowed, 404 unknown, 409 in conflict, 412 changed since the ETag in If-Match, 413 past a limit, 415 of a type not read, 422 readable but wrong, 429 busy
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        5XX:
          description: 503 the store is out of reach or an artifact is corrupt, 507 the disk is full
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
  /v1/monitors/{name}:
    get:
      tags:
      - monitors
      summary: Describe a monitor
      operationId: get_monitor
      parameters:
      - name: name
        in: path
        required: true
        schema:
          type: string
        example: demo
      responses:
        '200':
          description: The monitor
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Monitor'
        '304':
          description: Unchanged since the ETag in If-None-Match
        4XX:
          description: 400 unreadable, 401 or 403 not allowed, 404 unknown, 409 in conflict, 412 changed since the ETag in If-Match, 413 past a limit, 415 of a type not read, 422 readable but wrong, 429 busy
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        5XX:
          description: 503 the store is out of reach or an artifact is corrupt, 507 the disk is full
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
    delete:
      tags:
      - monitors
      summary: Delete a monitor with its readings and surveys
      operationId: delete_monitor
      parameters:
      - name: name
        in: path
        required: true
        schema:
          type: string
        example: old
      responses:
        '204':
          description: Deleted
        4XX:
          description: 400 unreadable, 401 or 403 not allowed, 404 unknown, 409 in conflict, 412 changed since the ETag in If-Match, 413 past a limit, 415 of a type not read, 422 readable but wrong, 429 busy
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        5XX:
          description: 503 the store is out of reach or an artifact is corrupt, 507 the disk is full
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
    patch:
      tags:
      - monitors
      summary: Change a monitor's model or settings
      description: Its readings stay, also those that the new model has no use for.
      operationId: change_monitor
      parameters:
      - name: name
        in: path
        required: true
        schema:
          type: string
        example: demo
      requestBody:
        content:
          application/json:
            schema:
              $ref: '#/components/schemas/MonitorChange'
            example:
              reject_suspects: true
        required: true
      responses:
        '200':
          description: The monitor as it is now
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Monitor'
        4XX:
          description: 400 unreadable, 401 or 403 not allowed, 404 unknown, 409 in conflict, 412 changed since the ETag in If-Match, 413 past a limit, 415 of a type not read, 422 readable but wrong, 429 busy
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        5XX:
          description: 503 the store is out of reach or an artifact is corrupt, 507 the disk is full
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
  /v1/monitors/{name}/readings:
    get:
      tags:
      - monitors
      summary: List a monitor's readings
      description: With `format=schedule` they come as DATES, WCONHIST, WCONINJH and WEFAC, for a deck to include.
      operationId: list_readings
      parameters:
      - name: name
        in: path
        required: true
        schema:
          type: string
        example: demo
      - name: from
        in: query
        description: 'The first time: a number on the dataset''s axis, or an ISO 8601 date. Default: the first reading''s.'
        required: false
        schema:
          type: string
      - name: to
        in: query
        description: 'The last time, which is included. Default: the latest reading''s.'
        required: false
        schema:
          type: string
      - name: from_ms
        in: query
        description: '`from` in Unix milliseconds.'
        required: false
        schema:
          type: integer
          format: int64
      - name: to_ms
        in: query
        description: '`to` in Unix milliseconds.'
        required: false
        schema:
          type: integer
          format: int64
      - name: format
        in: query
        description: '`json`, `csv`, or `schedule` for a simulator''s include file; overrides the Accept header.'
        required: false
        schema:
          $ref: '#/components/schemas/Format'
      - name: well
        in: query
        description: Only this well.
        required: false
        schema:
          type: string
      - name: quantity
        in: query
        description: Only this quantity or property.
        required: false
        schema:
          type: string
      - name: limit
        in: query
        description: 'The most readings on a page. Default: 10,000, but all as CSV.'
        required: false
        schema:
          type: integer
          minimum: 1
      - name: after
        in: query
        description: The `next` of the page before, which is also in its header `X-Next-Page`.
        required: false
        schema:
          type: string
      - name: step
        in: query
        description: |-
          For a schedule: its steps, in days or as `day`, `week`, `month`, `quarter` or `year`. Default:
          the readings' own times, or months where those are over 1,000.
        required: false
        schema:
          type: string
      - name: control
        in: query
        description: 'For a schedule: the rate that the producers are held to. Default: `orat`.'
        required: false
        schema:
          $ref: '#/components/schemas/Control'
      - name: units
        in: query
        description: 'For a schedule: the deck''s units. Default: `field` if the runs'' pressures are in psi.'
        required: false
        schema:
          $ref: '#/components/schemas/DeckUnits'
      responses:
        '200':
          description: As they were sent, not thinned
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/ReadingsPage'
            text/csv:
              schema:
                type: string
            text/x-schedule:
              schema:
                type: string
        '304':
          description: Unchanged since the ETag in If-None-Match
        4XX:
          description: 400 unreadable, 401 or 403 not allowed, 404 unknown, 409 in conflict, 412 changed since the ETag in If-Match, 413 past a limit, 415 of a type not read, 422 readable but wrong, 429 busy
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        5XX:
          description: 503 the store is out of reach or an artifact is corrupt, 507 the disk is full
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
    post:
      tags:
      - monitors
      summary: Send readings
      description: |-
        Takes JSON, or any table that a batch takes, with the monitor's tags. All of it is stored or none.
        A later value for the same time and gauge replaces the earlier, so sending it again is safe.
      operationId: send_readings
      parameters:
      - name: name
        in: path
        required: true
        schema:
          type: string
        example: demo
      - name: measured
        in: query
        description: |-
          For a table: the property or well quantity of columns that name only a well. For a survey's
          file: what was mapped.
        required: false
        schema:
          type: string
      - name: date_order
        in: query
        description: 'For a table: how to read a date such as 01/02/2024.'
        required: false
        schema:
          $ref: '#/components/schemas/DateOrder'
      - name: decimal
        in: query
        description: 'For a table: how to read a number such as 1,234.'
        required: false
        schema:
          $ref: '#/components/schemas/Decimal'
      - name: zone
        in: query
        description: 'The zone of times that name none, such as `Europe/Oslo`. Default: UTC.'
        required: false
        schema:
          type: string
      - name: sheet
        in: query
        description: 'For a workbook: the sheet. Default: the first that holds readings.'
        required: false
        schema:
          type: string
      - name: period
        in: query
        description: 'For a table: the time that a row''s volumes, or its mean rates, cover.'
        required: false
        schema:
          $ref: '#/components/schemas/Period'
      - name: stamp
        in: query
        description: 'For a table: the end of its period at which a row is dated.'
        required: false
        schema:
          $ref: '#/components/schemas/Stamp'
      - name: columns
        in: query
        description: |-
          For a table: what some columns hold, such as `Name:well,Qo:oil volume (stb),Code:ignore`, or
          the same as a JSON object.
        required: false
        schema:
          type: string
      - name: property
        in: query
        description: 'For a table: the property or quantity of columns that name only a well.'
        required: false
        schema:
          type: string
      - name: dry_run
        in: query
        description: True stores nothing, and answers with what the readings were taken for.
        required: false
        schema:
          type: boolean
      requestBody:
        content:
          application/json:
            schema:
              $ref: '#/components/schemas/MonitorReadings'
            example:
              snapshots:
              - time: 1830
                wells:
                  P1:
                    bhp: 171.5
                    oil_rate: 118.0
          multipart/form-data:
            schema:
              $ref: '#/components/schemas/TableForm'
          text/csv:
            schema:
              type: string
            example: |
              time,well,bhp,oil_rate
              1830,P1,171.5,118.0
        required: true
      responses:
        '200':
          description: They are durable, unless it was a dry run
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Receipt'
        4XX:
          description: 400 unreadable, 401 or 403 not allowed, 404 unknown, 409 in conflict, 412 changed since the ETag in If-Match, 413 past a limit, 415 of a type not read, 422 readable but wrong, 429 busy
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        5XX:
          description: 503 the store is out of reach or an artifact is corrupt, 507 the disk is full
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
    delete:
      tags:
      - monitors
      summary: Delete readings
      description: With no parameter it deletes all of them.
      operationId: delete_readings
      parameters:
      - name: name
        in: path
        required: true
        schema:
          type: string
        example: old
      - name: from
        in: query
        description: 'The first time: a number on the dataset''s axis, or an ISO 8601 date. Default: the first reading''s.'
        required: false
        schema:
          type: string
      - name: to
        in: query
        description: 'The last time, which is included. Default: the latest reading''s.'
        required: false
        schema:
          type: string
      - name: from_ms
        in: query
        description: '`from` in Unix milliseconds.'
        required: false
        schema:
          type: integer
          format: int64
      - name: to_ms
        in: query
        description: '`to` in Unix milliseconds.'
        required: false
        schema:
          type: integer
          format: int64
      - name: well
        in: query
        description: Only this well.
        required: false
        schema:
          type: string
      - name: quantity
        in: query
        description: Only this quantity or property.
        required: false
        schema:
          type: string
      responses:
        '200':
          description: They are gone
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Deleted'
        4XX:
          description: 400 unreadable, 401 or 403 not allowed, 404 unknown, 409 in conflict, 412 changed since the ETag in If-Match, 413 past a limit, 415 of a type not read, 422 readable but wrong, 429 busy
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        5XX:
          description: 503 the store is out of reach or an artifact is corrupt, 507 the disk is full
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
  /v1/monitors/{name}/surveys:
    get:
      tags:
      - monitors
      summary: List a monitor's surveys
      operationId: list_surveys
      parameters:
      - name: name
        in: path
        required: true
        schema:
          type: string
        example: demo
      responses:
        '200':
          description: All of them, without their maps
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/MonitorSurveys'
        '304':
          description: Unchanged since the ETag in If-None-Match
        4XX:
          description: 400 unreadable, 401 or 403 not allowed, 404 unknown, 409 in conflict, 412 changed since the ETag in If-Match, 413 past a limit, 415 of a type not read, 422 readable but wrong, 429 busy
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        5XX:
          description: 503 the store is out of reach or an artifact is corrupt, 507 the disk is full
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
    post:
      tags:
      - monitors
      summary: Send surveys
      description: |-
        Takes JSON, or one file with what it shows in the query. The file may be a table, a `.npy` array or
        an IRAP surface, and may be the whole body. A survey replaces a stored one of the same time,
        baseline, property and layers, so sending it again is safe.
      operationId: send_surveys
      parameters:
      - name: name
        in: path
        required: true
        schema:
          type: string
        example: demo
      - name: time
        in: query
        description: 'Needed for a file: when the survey was shot, as a number on the dataset''s axis or an ISO 8601 date.'
        required: false
        schema:
          type: string
      - name: baseline
        in: query
        description: 'For a file: the earlier time since which the map shows the change.'
        required: false
        schema:
          type: string
      - name: property
        in: query
        description: 'Needed for a file: what was mapped, such as `oil_saturation`.'
        required: false
        schema:
          type: string
      - name: layers
        in: query
        description: 'For a file: the layers that the map is a mean over, such as `0:7`, with the end excluded. Default: all.'
        required: false
        schema:
          type: string
      - name: noise
        in: query
        description: 'For a file: the standard deviation of one bin, in the map''s unit.'
        required: false
        schema:
          type: number
          format: double
      - name: resolution
        in: query
        description: 'For a file: the size over which the map is blurred, such as `cells:3` or `metres:150`.'
        required: false
        schema:
          type: string
      - name: unit
        in: query
        description: 'For a file: the unit of the values and the noise, such as `percent`.'
        required: false
        schema:
          type: string
      - name: column
        in: query
        description: 'For a table: the title of the column of values, where there are several.'
        required: false
        schema:
          type: string
      - name: index_base
        in: query
        description: 'For a table of i and j: the number of the first cell. Default: 0.'
        required: false
        schema:
          type: integer
          maximum: 1
          minimum: 0
      - name: decimal
        in: query
        description: 'For a table: how to read a number such as 1,234.'
        required: false
        schema:
          $ref: '#/components/schemas/Decimal'
      - name: sheet
        in: query
        description: 'For a workbook: the sheet. Default: the first that holds a map.'
        required: false
        schema:
          type: string
      - name: dry_run
        in: query
        description: True stores nothing, and answers with what the surveys were taken for.
        required: false
        schema:
          type: boolean
      requestBody:
        content:
          application/json:
            schema:
              $ref: '#/components/schemas/NewSurveys'
            example:
              surveys:
              - time: 2025-01-01
                baseline: 2020-01-01
                property: oil_saturation
                noise: 0.05
                points:
                - - 1025
                  - 925
                  - -0.1
                - - 1075
                  - 925
                  - -0.12
                - - 1025
                  - 975
                  - -0.08
          multipart/form-data:
            schema:
              $ref: '#/components/schemas/SurveyForm'
          text/csv:
            schema:
              type: string
            example: |
              x,y,value
              1025,925,-0.1
              1075,925,-0.12
        required: true
      responses:
        '200':
          description: They are durable, unless it was a dry run
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/SurveyReceipt'
        4XX:
          description: 400 unreadable, 401 or 403 not allowed, 404 unknown, 409 in conflict, 412 changed since the ETag in If-Match, 413 past a limit, 415 of a type not read, 422 readable but wrong, 429 busy
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        5XX:
          description: 503 the store is out of reach or an artifact is corrupt, 507 the disk is full
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
    delete:
      tags:
      - monitors
      summary: Delete surveys
      description: With no parameter it deletes all of them.
      operationId: delete_surveys
      parameters:
      - name: name
        in: path
        required: true
        schema:
          type: string
        example: old
      - name: time
        in: query
        description: 'Only those of this time: a number on the dataset''s axis, or an ISO 8601 date.'
        required: false
        schema:
          type: string
      - name: property
        in: query
        description: Only those of this property.
        required: false
        schema:
          type: string
      responses:
        '200':
          description: They are gone
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/DeletedSurveys'
        4XX:
          description: 400 unreadable, 401 or 403 not allowed, 404 unknown, 409 in conflict, 412 changed since the ETag in If-Match, 413 past a limit, 415 of a type not read, 422 readable but wrong, 429 busy
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        5XX:
          description: 503 the store is out of reach or an artifact is corrupt, 507 the disk is full
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
  /v1/monitors/{name}/surveys/{id}:
    get:
      tags:
      - monitors
      summary: Get a survey with its map
      description: The map is on the model's grid, where each column has the mean of the points within it.
      operationId: get_survey
      parameters:
      - name: name
        in: path
        required: true
        schema:
          type: string
        example: demo
      - name: id
        in: path
        description: As the list of surveys gives it
        required: true
        schema:
          type: string
      responses:
        '200':
          description: The survey
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/MonitorSurveyMap'
        '304':
          description: Unchanged since the ETag in If-None-Match
        4XX:
          description: 400 unreadable, 401 or 403 not allowed, 404 unknown, 409 in conflict, 412 changed since the ETag in If-Match, 413 past a limit, 415 of a type not read, 422 readable but wrong, 429 busy
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        5XX:
          description: 503 the store is out of reach or an artifact is corrupt, 507 the disk is full
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
    delete:
      tags:
      - monitors
      summary: Delete a survey
      operationId: delete_survey
      parameters:
      - name: name
        in: path
        required: true
        schema:
          type: string
        example: old
      - name: id
        in: path
        description: As the list of surveys gives it
        required: true
        schema:
          type: string
      responses:
        '204':
          description: Deleted
        4XX:
          description: 400 unreadable, 401 or 403 not allowed, 404 unknown, 409 in conflict, 412 changed since the ETag in If-Match, 413 past a limit, 415 of a type not read, 422 readable but wrong, 429 busy
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        5XX:
          description: 503 the store is out of reach or an artifact is corrupt, 507 the disk is full
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
  /v1/monitors/{name}/field:
    get:
      tags:
      - monitors
      summary: Get a monitor's field
      description: |-
        Made from all readings and surveys up to its time, as a reconstruction with those would be. After
        the latest of them it is a forecast.
      operationId: get_monitor_field
      parameters:
      - name: name
        in: path
        required: true
        schema:
          type: string
        example: demo
      - name: time
        in: query
        description: 'A number on the dataset''s axis, or an ISO 8601 date. Default: the latest reading''s.'
        required: false
        schema:
          type: string
      - name: time_ms
        in: query
        description: '`time` in Unix milliseconds.'
        required: false
        schema:
          type: integer
          format: int64
      - name: include
        in: query
        description: Any of `std`, `wells`, `volumes` and `fit`, with commas.
        required: false
        schema:
          type: string
      - name: chance
        in: query
        description: Adds the map `chance` of a condition such as `oil_saturation>0.6`.
        required: false
        schema:
          type: string
      - name: baseline
        in: query
        description: Gives the change since this time, in place of the field. Both come from the same readings.
        required: false
        schema:
          type: string
      - name: surveys
        in: query
        description: False leaves the monitor's surveys out, to show what they add.
        required: false
        schema:
          type: boolean
      - name: format
        in: query
        description: Overrides the Accept header.
        required: false
        schema:
          $ref: '#/components/schemas/Format'
      - name: window
        in: query
        description: 'Only this box of cells: `i0:i1,j0:j1` and perhaps `,k0:k1`, ends excluded.'
        required: false
        schema:
          type: string
      - name: cells
        in: query
        description: 'Only these cells: `i,j;i,j` or `i,j,layer;i,j,layer`.'
        required: false
        schema:
          type: string
      - name: property
        in: query
        description: 'For png: what to draw, such as `pressure` or `pressure_std`. Default: the first property.'
        required: false
        schema:
          type: string
      - name: layer
        in: query
        required: false
        schema:
          oneOf:
          - type: integer
            minimum: 0
          - type: string
            enum:
            - all
          description: A layer, by default 0, or `all` for the mean by pore volume.
      - name: view
        in: query
        description: 'For png: `map` draws true cell shapes, where the dataset has geometry. Default: `grid`.'
        required: false
        schema:
          type: string
          description: |-
            `grid`: a square for each cell, `i` to the right and `j` up. `map`: true shapes with north up,
            wells, a scale bar and a colour bar.
          enum:
          - grid
          - map
      - name: min
        in: query
        description: 'For png: the low end of the colour scale. Default: the least value drawn.'
        required: false
        schema:
          type: number
          format: float
      - name: max
        in: query
        description: 'For png: the high end of the colour scale. Default: the greatest value drawn.'
        required: false
        schema:
          type: number
          format: float
      responses:
        '200':
          description: The field. Binary and npy are little-endian f32, `[property, i, j]`, with NaN in masked cells. In every format the headers `X-Field-Shape`, `-Properties` and `-Units` describe the array, and `X-Field-Converged`, `-Suspects` and `-Warning` a solve.
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Field'
            application/octet-stream:
              schema:
                type: string
                format: binary
            application/x-npy:
              schema:
                type: string
                format: binary
            application/x-hdf5:
              schema:
                type: string
                format: binary
            application/x-netcdf:
              schema:
                type: string
                format: binary
            text/csv:
              schema:
                type: string
                format: binary
            image/png:
              schema:
                type: string
                format: binary
            text/x-grdecl:
              schema:
                type: string
                format: binary
            application/vnd.vtu:
              schema:
                type: string
                format: binary
        '304':
          description: Unchanged since the ETag in If-None-Match
        4XX:
          description: 400 unreadable, 401 or 403 not allowed, 404 unknown, 409 in conflict, 412 changed since the ETag in If-Match, 413 past a limit, 415 of a type not read, 422 readable but wrong, 429 busy
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        5XX:
          description: 503 the store is out of reach or an artifact is corrupt, 507 the disk is full
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
  /v1/monitors/{name}/series:
    get:
      tags:
      - monitors
      summary: Get a monitor's means, volumes and chosen cells over time
      description: Each row is what the field at its time gives. `to` may lie in the future.
      operationId: get_monitor_series
      parameters:
      - name: name
        in: path
        required: true
        schema:
          type: string
        example: demo
      - name: from
        in: query
        description: 'The first time: a number on the dataset''s axis, or an ISO 8601 date. Default: the first reading''s.'
        required: false
        schema:
          type: string
      - name: to
        in: query
        description: 'The last time, which is included. Default: the latest reading''s.'
        required: false
        schema:
          type: string
      - name: from_ms
        in: query
        description: '`from` in Unix milliseconds.'
        required: false
        schema:
          type: integer
          format: int64
      - name: to_ms
        in: query
        description: '`to` in Unix milliseconds.'
        required: false
        schema:
          type: integer
          format: int64
      - name: format
        in: query
        description: '`json` or `csv`; overrides the Accept header.'
        required: false
        schema:
          $ref: '#/components/schemas/Format'
      - name: step
        in: query
        description: 'The days between rows, of which there may be 1,000. Default: about 60 round times, and both ends.'
        required: false
        schema:
          type: number
          format: double
      - name: cells
        in: query
        description: 'Cells to add: `i,j;i,j` or `i,j,layer;i,j,layer`.'
        required: false
        schema:
          type: string
      - name: region
        in: query
        description: Gives this region's volumes in place of the whole field's.
        required: false
        schema:
          type: integer
          format: int32
      responses:
        '200':
          description: A row for each time
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/MonitorSeries'
            text/csv:
              schema:
                type: string
        '304':
          description: Unchanged since the ETag in If-None-Match
        4XX:
          description: 400 unreadable, 401 or 403 not allowed, 404 unknown, 409 in conflict, 412 changed since the ETag in If-Match, 413 past a limit, 415 of a type not read, 422 readable but wrong, 429 busy
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        5XX:
          description: 503 the store is out of reach or an artifact is corrupt, 507 the disk is full
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
  /v1/monitors/{name}/wells:
    get:
      tags:
      - monitors
      summary: Get measured against expected for each well
      description: |-
        `expected` is predicted from the readings of earlier days, so `value` is a fair test of it. A `to`
        in the future adds a forecast for each gauge.
      operationId: get_monitor_wells
      parameters:
      - name: name
        in: path
        required: true
        schema:
          type: string
        example: demo
      - name: from
        in: query
        description: 'The first time: a number on the dataset''s axis, or an ISO 8601 date. Default: the first reading''s.'
        required: false
        schema:
          type: string
      - name: to
        in: query
        description: 'The last time, which is included. Default: the latest reading''s.'
        required: false
        schema:
          type: string
      - name: from_ms
        in: query
        description: '`from` in Unix milliseconds.'
        required: false
        schema:
          type: integer
          format: int64
      - name: to_ms
        in: query
        description: '`to` in Unix milliseconds.'
        required: false
        schema:
          type: integer
          format: int64
      - name: format
        in: query
        description: '`json` or `csv`; overrides the Accept header.'
        required: false
        schema:
          $ref: '#/components/schemas/Format'
      - name: step
        in: query
        description: 'Shows one day''s readings in every so many days. Default: what leaves at most 150 days.'
        required: false
        schema:
          type: number
          format: double
      - name: well
        in: query
        description: Only this well.
        required: false
        schema:
          type: string
      - name: quantity
        in: query
        description: Only this quantity or property.
        required: false
        schema:
          type: string
      responses:
        '200':
          description: A row for each time and gauge
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/MonitorWells'
            text/csv:
              schema:
                type: string
        '304':
          description: Unchanged since the ETag in If-None-Match
        4XX:
          description: 400 unreadable, 401 or 403 not allowed, 404 unknown, 409 in conflict, 412 changed since the ETag in If-Match, 413 past a limit, 415 of a type not read, 422 readable but wrong, 429 busy
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        5XX:
          description: 503 the store is out of reach or an artifact is corrupt, 507 the disk is full
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
  /v1/monitors/{name}/fit:
    get:
      tags:
      - monitors
      summary: Get whether the runs suit a monitor's field
      description: |-
        Judges the readings up to a time: findings, a row for each gauge, and the runs by their misfit. CSV
        has the gauges.
      operationId: get_monitor_fit
      parameters:
      - name: name
        in: path
        required: true
        schema:
          type: string
        example: demo
      - name: time
        in: query
        description: 'A number on the dataset''s axis, or an ISO 8601 date. Default: the latest reading''s.'
        required: false
        schema:
          type: string
      - name: time_ms
        in: query
        description: '`time` in Unix milliseconds.'
        required: false
        schema:
          type: integer
          format: int64
      - name: format
        in: query
        description: '`json` or `csv`; overrides the Accept header.'
        required: false
        schema:
          $ref: '#/components/schemas/Format'
      responses:
        '200':
          description: The verdict
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/MonitorFit'
            text/csv:
              schema:
                type: string
        '304':
          description: Unchanged since the ETag in If-None-Match
        4XX:
          description: 400 unreadable, 401 or 403 not allowed, 404 unknown, 409 in conflict, 412 changed since the ETag in If-Match, 413 past a limit, 415 of a type not read, 422 readable but wrong, 429 busy
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        5XX:
          description: 503 the store is out of reach or an artifact is corrupt, 507 the disk is full
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
  /v1/monitors/{name}/production:
    get:
      tags:
      - monitors
      summary: Get the rates and totals of a monitor's field and its wells
      description: They are at the surface, and made from all readings. A `to` in the future adds the forecast.
      operationId: get_monitor_production
      parameters:
      - name: name
        in: path
        required: true
        schema:
          type: string
        example: demo
      - name: from
        in: query
        description: 'The first time: a number on the dataset''s axis, or an ISO 8601 date. Default: the first reading''s.'
        required: false
        schema:
          type: string
      - name: to
        in: query
        description: 'The last time, which is included. Default: the latest reading''s.'
        required: false
        schema:
          type: string
      - name: from_ms
        in: query
        description: '`from` in Unix milliseconds.'
        required: false
        schema:
          type: integer
          format: int64
      - name: to_ms
        in: query
        description: '`to` in Unix milliseconds.'
        required: false
        schema:
          type: integer
          format: int64
      - name: format
        in: query
        description: '`json` or `csv`; overrides the Accept header.'
        required: false
        schema:
          $ref: '#/components/schemas/Format'
      - name: step
        in: query
        description: 'The days between times, of which there may be 1,000. Default: about 60 round times, and both ends.'
        required: false
        schema:
          type: number
          format: double
      - name: well
        in: query
        description: 'Only this well, or with `FIELD` only the whole field. Default: the field and every well.'
        required: false
        schema:
          type: string
      - name: quantity
        in: query
        description: Only this rate, ratio or total.
        required: false
        schema:
          type: string
      responses:
        '200':
          description: A row for each time, well and quantity
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/MonitorProduction'
            text/csv:
              schema:
                type: string
        '304':
          description: Unchanged since the ETag in If-None-Match
        4XX:
          description: 400 unreadable, 401 or 403 not allowed, 404 unknown, 409 in conflict, 412 changed since the ETag in If-Match, 413 past a limit, 415 of a type not read, 422 readable but wrong, 429 busy
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        5XX:
          description: 503 the store is out of reach or an artifact is corrupt, 507 the disk is full
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
  /v1/models/{name}/placements:
    post:
      tags:
      - models
      summary: Choose where to measure
      description: |-
        Ranks meters, surveys, wells or entries of the grid under constraints, each pick with the
        error to expect after it. Constraints that cannot be met together are named in a 422.
      operationId: place_gauges
      parameters:
      - name: name
        in: path
        required: true
        schema:
          type: string
        example: demo
      - name: format
        in: query
        description: '`json` or `csv`; overrides the Accept header.'
        required: false
        schema:
          $ref: '#/components/schemas/Format'
      requestBody:
        content:
          application/json:
            schema:
              $ref: '#/components/schemas/Placement'
            example:
              among: wells
              budget: 5
              properties:
              - pressure
              installed:
              - well: P1
              min_spacing: 8
        required: true
      responses:
        '200':
          description: The picks, in order
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Placed'
            text/csv:
              schema:
                type: string
        4XX:
          description: 400 unreadable, 401 or 403 not allowed, 404 unknown, 409 in conflict, 412 changed since the ETag in If-Match, 413 past a limit, 415 of a type not read, 422 readable but wrong, 429 busy
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        5XX:
          description: 503 the store is out of reach or an artifact is corrupt, 507 the disk is full
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
  /v1/models/{name}/evaluations:
    post:
      tags:
      - studies
      summary: Evaluate a model on held-out snapshots
      description: |-
        Measures the error against the number of gauges, beside baselines. Answers 422 if the model was
        trained on every snapshot of its dataset.
      operationId: evaluate
      parameters:
      - name: name
        in: path
        required: true
        schema:
          type: string
        example: demo
      - name: format
        in: query
        description: '`json` or `csv`; overrides the Accept header.'
        required: false
        schema:
          $ref: '#/components/schemas/Format'
      - name: Prefer
        in: header
        description: '`respond-async` answers 202 at once'
        required: false
        schema:
          type:
          - string
          - 'null'
      requestBody:
        content:
          application/json:
            schema:
              $ref: '#/components/schemas/Evaluation'
            example:
              regime: ranked-wells
              budgets:
              - 1
              - 4
              - 12
              noise:
                pressure: 0.5
        required: true
      responses:
        '200':
          description: A row for each solver and budget
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Evaluated'
            text/csv:
              schema:
                type: string
        '202':
          description: Still running; see the Location header
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Job'
        4XX:
          description: 400 unreadable, 401 or 403 not allowed, 404 unknown, 409 in conflict, 412 changed since the ETag in If-Match, 413 past a limit, 415 of a type not read, 422 readable but wrong, 429 busy
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        5XX:
          description: 503 the store is out of reach or an artifact is corrupt, 507 the disk is full
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
  /v1/models/{name}/clusters:
    get:
      tags:
      - studies
      summary: Get the spread of sensors over clusters of wells
      description: |-
        Groups the wells by k-means, gives each active cell to the nearest centroid, and counts the QR
        ranking's sensors in each region.
      operationId: get_clusters
      parameters:
      - name: name
        in: path
        required: true
        schema:
          type: string
        example: demo
      - name: n
        in: query
        description: How many of the ranked sensors to count; by default the depth, but at most 299.
        required: false
        schema:
          type: integer
          minimum: 0
      - name: k
        in: query
        description: The number of clusters, at most 100; by default that from 2 to 10 with the best silhouette.
        required: false
        schema:
          type: integer
          minimum: 0
      - name: run
        in: query
        description: The run whose member to use; needed only where the model has several.
        required: false
        schema:
          type: string
      - name: seed
        in: query
        description: Decides the starts of k-means and the samples of the gap statistic; 0 by default.
        required: false
        schema:
          type: integer
          format: int64
          minimum: 0
      - name: format
        in: query
        description: '`json` or `csv`; overrides the Accept header.'
        required: false
        schema:
          $ref: '#/components/schemas/Format'
      - name: table
        in: query
        description: |-
          Asks for one of the answer's lists as CSV: `clusters`, `wells`, `sensors`, or of the
          clusters also `selection`. Without it, CSV holds the first.
        required: false
        schema:
          type: string
      - name: Prefer
        in: header
        description: '`respond-async` answers 202 at once'
        required: false
        schema:
          type:
          - string
          - 'null'
      responses:
        '200':
          description: The cluster table and the partition
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Clusters'
            text/csv:
              schema:
                type: string
        '202':
          description: Still running; see the Location header
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Job'
        '304':
          description: Unchanged since the ETag in If-None-Match
        4XX:
          description: 400 unreadable, 401 or 403 not allowed, 404 unknown, 409 in conflict, 412 changed since the ETag in If-Match, 413 past a limit, 415 of a type not read, 422 readable but wrong, 429 busy
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        5XX:
          description: 503 the store is out of reach or an artifact is corrupt, 507 the disk is full
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
  /v1/models/{name}/well-significance:
    get:
      tags:
      - studies
      summary: Get each well's significance
      description: |-
        Gives the paper's score, which counts the budgets in which a ranked sensor falls on the well.
        Where something is held out it also measures the error added by leaving out each well, and each
        cluster of wells.
      operationId: get_well_significance
      parameters:
      - name: name
        in: path
        required: true
        schema:
          type: string
        example: demo
      - name: budgets
        in: query
        description: |-
          The numbers of ranked sensors among which each well is looked for, such as `5,10,15`.
          Default: 5, 10, ... 30, as far as the depth allows.
        required: false
        schema:
          type: string
      - name: weights
        in: query
        description: 'What a hit counts in each budget, such as `1,2,3`. Default: 1 each.'
        required: false
        schema:
          type: string
      - name: radius
        in: query
        description: 'How far from a well, in cells along i and j, a sensor still hits it. Default: 0.'
        required: false
        schema:
          type: number
          format: double
      - name: run
        in: query
        description: 'Uses only the sub-model that learnt from this run. Default: the mean over all sub-models.'
        required: false
        schema:
          type: string
      - name: leave_out
        in: query
        description: 'Whether to test leaving wells out. Default: wherever something is held out.'
        required: false
        schema:
          type: boolean
      - name: k
        in: query
        description: 'The number of clusters to leave out. Default: by silhouette.'
        required: false
        schema:
          type: integer
          minimum: 0
      - name: solver
        in: query
        description: 'The solver of that test. Default: the model''s.'
        required: false
        schema:
          $ref: '#/components/schemas/Solver'
      - name: properties
        in: query
        description: 'The properties that wells read in that test, with commas. Default: all.'
        required: false
        schema:
          type: string
      - name: noise
        in: query
        description: 'The deviation of its readings, such as `pressure:0.5,oil_saturation:0.02`. Default: none.'
        required: false
        schema:
          type: string
      - name: relative_noise
        in: query
        description: 'Their deviation as a share of each snapshot''s largest scaled reading. Default: 0.'
        required: false
        schema:
          type: number
          format: double
      - name: use_time
        in: query
        description: 'Whether kriging is told each snapshot''s time. Default: false.'
        required: false
        schema:
          type: boolean
      - name: test_runs
        in: query
        description: 'The runs to test on, with commas. Default: as in an evaluation.'
        required: false
        schema:
          type: string
      - name: seed
        in: query
        description: 'Decides the noise and the starts of k-means. Default: 0.'
        required: false
        schema:
          type: integer
          format: int64
          minimum: 0
      - name: format
        in: query
        description: '`json` or `csv`; overrides the Accept header.'
        required: false
        schema:
          $ref: '#/components/schemas/Format'
      - name: table
        in: query
        description: |-
          Asks for one of the answer's lists as CSV: `clusters`, `wells`, `sensors`, or of the
          clusters also `selection`. Without it, CSV holds the first.
        required: false
        schema:
          type: string
      - name: Prefer
        in: header
        description: '`respond-async` answers 202 at once'
        required: false
        schema:
          type:
          - string
          - 'null'
      responses:
        '200':
          description: A score for each well
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/WellSignificances'
            text/csv:
              schema:
                type: string
        '202':
          description: Still running; see the Location header
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Job'
        '304':
          description: Unchanged since the ETag in If-None-Match
        4XX:
          description: 400 unreadable, 401 or 403 not allowed, 404 unknown, 409 in conflict, 412 changed since the ETag in If-Match, 413 past a limit, 415 of a type not read, 422 readable but wrong, 429 busy
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        5XX:
          description: 503 the store is out of reach or an artifact is corrupt, 507 the disk is full
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
  /v1/jobs:
    get:
      tags:
      - jobs
      summary: List the jobs
      operationId: list_jobs
      responses:
        '200':
          description: The last 200, newest first
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Jobs'
        '304':
          description: Unchanged since the ETag in If-None-Match
        4XX:
          description: 400 unreadable, 401 or 403 not allowed, 404 unknown, 409 in conflict, 412 changed since the ETag in If-Match, 413 past a limit, 415 of a type not read, 422 readable but wrong, 429 busy
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        5XX:
          description: 503 the store is out of reach or an artifact is corrupt, 507 the disk is full
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
  /v1/jobs/{id}:
    get:
      tags:
      - jobs
      summary: Get a job's state and progress
      operationId: get_job
      parameters:
      - name: id
        in: path
        required: true
        schema:
          type: string
      responses:
        '200':
          description: The job
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Job'
        '304':
          description: Unchanged since the ETag in If-None-Match
        4XX:
          description: 400 unreadable, 401 or 403 not allowed, 404 unknown, 409 in conflict, 412 changed since the ETag in If-Match, 413 past a limit, 415 of a type not read, 422 readable but wrong, 429 busy
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        5XX:
          description: 503 the store is out of reach or an artifact is corrupt, 507 the disk is full
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
    delete:
      tags:
      - jobs
      summary: Cancel a job
      description: Answers 409 if it has succeeded or failed already.
      operationId: cancel_job
      parameters:
      - name: id
        in: path
        required: true
        schema:
          type: string
      responses:
        '200':
          description: Cancelled; it leaves nothing behind
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Job'
        4XX:
          description: 400 unreadable, 401 or 403 not allowed, 404 unknown, 409 in conflict, 412 changed since the ETag in If-Match, 413 past a limit, 415 of a type not read, 422 readable but wrong, 429 busy
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        5XX:
          description: 503 the store is out of reach or an artifact is corrupt, 507 the disk is full
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
  /v1/jobs/{id}/result:
    get:
      tags:
      - jobs
      summary: Get a job's result
      description: Answers as the request that started the job would have, or 409 while it has not ended.
      operationId: get_job_result
      parameters:
      - name: id
        in: path
        required: true
        schema:
          type: string
      - name: format
        in: query
        description: '`json` or `csv`; overrides the Accept header.'
        required: false
        schema:
          $ref: '#/components/schemas/Format'
      responses:
        '200':
          description: A study's result
          content:
            application/json:
              schema:
                type: object
            text/csv:
              schema:
                type: string
        '303':
          description: A training's result is the model
        '304':
          description: Unchanged since the ETag in If-None-Match
        4XX:
          description: 400 unreadable, 401 or 403 not allowed, 404 unknown, 409 in conflict, 412 changed since the ETag in If-Match, 413 past a limit, 415 of a type not read, 422 readable but wrong, 429 busy
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        5XX:
          description: 503 the store is out of reach or an artifact is corrupt, 507 the disk is full
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
  /healthz:
    get:
      tags:
      - operations
      summary: Check that the process answers
      operationId: health
      responses:
        '200':
          description: It does
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Health'
        '304':
          description: Unchanged since the ETag in If-None-Match
        4XX:
          description: 400 unreadable, 401 or 403 not allowed, 404 unknown, 409 in conflict, 412 changed since the ETag in If-Match, 413 past a limit, 415 of a type not read, 422 readable but wrong, 429 busy
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        5XX:
          description: 503 the store is out of reach or an artifact is corrupt, 507 the disk is full
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
      security:
      - {}
  /readyz:
    get:
      tags:
      - operations
      summary: Check that the store can be read, or written
      description: Answers 503 while the catalogue or the object store is out of reach, and while shutting down.
      operationId: ready
      parameters:
      - name: write
        in: query
        description: Also answers 503 unless both take a small write
        required: false
        schema:
          type: boolean
      responses:
        '200':
          description: It can
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Health'
        '304':
          description: Unchanged since the ETag in If-None-Match
        4XX:
          description: 400 unreadable, 401 or 403 not allowed, 404 unknown, 409 in conflict, 412 changed since the ETag in If-Match, 413 past a limit, 415 of a type not read, 422 readable but wrong, 429 busy
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        5XX:
          description: 503 the store is out of reach or an artifact is corrupt, 507 the disk is full
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
      security:
      - {}
  /metrics:
    get:
      tags:
      - operations
      summary: Get the metrics
      operationId: metrics
      responses:
        '200':
          description: In Prometheus's text format
          content:
            text/plain:
              schema:
                type: string
        '304':
          description: Unchanged since the ETag in If-None-Match
        4XX:
          description: 400 unreadable, 401 or 403 not allowed, 404 unknown, 409 in conflict, 412 changed since the ETag in If-Match, 413 past a limit, 415 of a type not read, 422 readable but wrong, 429 busy
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        5XX:
          description: 503 the store is out of reach or an artifact is corrupt, 507 the disk is full
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
  /v1/json/datasets/{name}/snapshots/{run}/{step}:
    get:
      tags:
      - json
      summary: Get a simulated field, as JSON
      operationId: get_snapshot_json
      parameters:
      - name: name
        in: path
        required: true
        schema:
          type: string
        example: demo
      - name: run
        in: path
        required: true
        schema:
          type: string
        example: run8
      - name: step
        in: path
        description: Zero-based
        required: true
        schema:
          type: integer
          minimum: 0
        example: 24
      - name: window
        in: query
        description: 'Only this box of cells: `i0:i1,j0:j1` and perhaps `,k0:k1`, ends excluded.'
        required: false
        schema:
          type: string
      - name: cells
        in: query
        description: 'Only these cells: `i,j;i,j` or `i,j,layer;i,j,layer`.'
        required: false
        schema:
          type: string
      - name: property
        in: query
        description: 'For png: what to draw, such as `pressure` or `pressure_std`. Default: the first property.'
        required: false
        schema:
          type: string
      - name: layer
        in: query
        required: false
        schema:
          oneOf:
          - type: integer
            minimum: 0
          - type: string
            enum:
            - all
          description: A layer, by default 0, or `all` for the mean by pore volume.
      - name: view
        in: query
        description: 'For png: `map` draws true cell shapes, where the dataset has geometry. Default: `grid`.'
        required: false
        schema:
          type: string
          description: |-
            `grid`: a square for each cell, `i` to the right and `j` up. `map`: true shapes with north up,
            wells, a scale bar and a colour bar.
          enum:
          - grid
          - map
      - name: min
        in: query
        description: 'For png: the low end of the colour scale. Default: the least value drawn.'
        required: false
        schema:
          type: number
          format: float
      - name: max
        in: query
        description: 'For png: the high end of the colour scale. Default: the greatest value drawn.'
        required: false
        schema:
          type: number
          format: float
      - name: units
        in: query
        description: The units of the answer, such as `pressure:psi,oil_saturation:percent`.
        required: false
        schema:
          type: string
      responses:
        '200':
          description: The answer
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Field'
        '304':
          description: Unchanged since the ETag in If-None-Match
        4XX:
          description: 400 unreadable, 401 or 403 not allowed, 404 unknown, 409 in conflict, 412 changed since the ETag in If-Match, 413 past a limit, 415 of a type not read, 422 readable but wrong, 429 busy
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        5XX:
          description: 503 the store is out of reach or an artifact is corrupt, 507 the disk is full
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
  /v1/files/datasets/{name}/snapshots/{run}/{step}:
    get:
      tags:
      - files
      summary: Get a simulated field, as a file
      operationId: get_snapshot_file
      parameters:
      - name: name
        in: path
        required: true
        schema:
          type: string
        example: demo
      - name: run
        in: path
        required: true
        schema:
          type: string
        example: run8
      - name: step
        in: path
        description: Zero-based
        required: true
        schema:
          type: integer
          minimum: 0
        example: 24
      - name: format
        in: query
        description: 'Default: `binary`.'
        required: false
        schema:
          type: string
          enum:
          - binary
          - npy
          - hdf5
          - netcdf
          - csv
          - png
          - grdecl
          - vtu
      - name: window
        in: query
        description: 'Only this box of cells: `i0:i1,j0:j1` and perhaps `,k0:k1`, ends excluded.'
        required: false
        schema:
          type: string
      - name: cells
        in: query
        description: 'Only these cells: `i,j;i,j` or `i,j,layer;i,j,layer`.'
        required: false
        schema:
          type: string
      - name: property
        in: query
        description: 'For png: what to draw, such as `pressure` or `pressure_std`. Default: the first property.'
        required: false
        schema:
          type: string
      - name: layer
        in: query
        required: false
        schema:
          oneOf:
          - type: integer
            minimum: 0
          - type: string
            enum:
            - all
          description: A layer, by default 0, or `all` for the mean by pore volume.
      - name: view
        in: query
        description: 'For png: `map` draws true cell shapes, where the dataset has geometry. Default: `grid`.'
        required: false
        schema:
          type: string
          description: |-
            `grid`: a square for each cell, `i` to the right and `j` up. `map`: true shapes with north up,
            wells, a scale bar and a colour bar.
          enum:
          - grid
          - map
      - name: min
        in: query
        description: 'For png: the low end of the colour scale. Default: the least value drawn.'
        required: false
        schema:
          type: number
          format: float
      - name: max
        in: query
        description: 'For png: the high end of the colour scale. Default: the greatest value drawn.'
        required: false
        schema:
          type: number
          format: float
      - name: units
        in: query
        description: The units of the answer, such as `pressure:psi,oil_saturation:percent`.
        required: false
        schema:
          type: string
      responses:
        '200':
          description: The field. Binary and npy are little-endian f32, `[property, i, j]`, with NaN in masked cells. In every format the headers `X-Field-Shape`, `-Properties` and `-Units` describe the array, and `X-Field-Converged`, `-Suspects` and `-Warning` a solve.
          content:
            application/octet-stream:
              schema:
                type: string
                format: binary
            application/x-npy:
              schema:
                type: string
                format: binary
            application/x-hdf5:
              schema:
                type: string
                format: binary
            application/x-netcdf:
              schema:
                type: string
                format: binary
            text/csv:
              schema:
                type: string
                format: binary
            image/png:
              schema:
                type: string
                format: binary
            text/x-grdecl:
              schema:
                type: string
                format: binary
            application/vnd.vtu:
              schema:
                type: string
                format: binary
        '304':
          description: Unchanged since the ETag in If-None-Match
        4XX:
          description: 400 unreadable, 401 or 403 not allowed, 404 unknown, 409 in conflict, 412 changed since the ETag in If-Match, 413 past a limit, 415 of a type not read, 422 readable but wrong, 429 busy
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        5XX:
          description: 503 the store is out of reach or an artifact is corrupt, 507 the disk is full
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
  /v1/json/datasets/{name}/series/{run}:
    get:
      tags:
      - json
      summary: Get a run's well series, as JSON
      description: At every time that its summary has, with the quantities that follow from the stored ones.
      operationId: get_series_json
      parameters:
      - name: name
        in: path
        required: true
        schema:
          type: string
        example: demo
      - name: run
        in: path
        required: true
        schema:
          type: string
        example: run8
      responses:
        '200':
          description: The answer
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/RunSeries'
        '304':
          description: Unchanged since the ETag in If-None-Match
        4XX:
          description: 400 unreadable, 401 or 403 not allowed, 404 unknown, 409 in conflict, 412 changed since the ETag in If-Match, 413 past a limit, 415 of a type not read, 422 readable but wrong, 429 busy
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        5XX:
          description: 503 the store is out of reach or an artifact is corrupt, 507 the disk is full
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
  /v1/files/datasets/{name}/series/{run}:
    get:
      tags:
      - files
      summary: Get a run's well series, as a file
      description: At every time that its summary has, with the quantities that follow from the stored ones.
      operationId: get_series_file
      parameters:
      - name: name
        in: path
        required: true
        schema:
          type: string
        example: demo
      - name: run
        in: path
        required: true
        schema:
          type: string
        example: run8
      responses:
        '200':
          description: The series; as CSV, a row for each time
          content:
            text/csv:
              schema:
                type: string
        '304':
          description: Unchanged since the ETag in If-None-Match
        4XX:
          description: 400 unreadable, 401 or 403 not allowed, 404 unknown, 409 in conflict, 412 changed since the ETag in If-Match, 413 past a limit, 415 of a type not read, 422 readable but wrong, 429 busy
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        5XX:
          description: 503 the store is out of reach or an artifact is corrupt, 507 the disk is full
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
  /v1/json/models/{name}/sensors:
    get:
      tags:
      - json
      summary: Get the QR ranking of sensors, as JSON
      operationId: get_sensors_json
      parameters:
      - name: name
        in: path
        required: true
        schema:
          type: string
        example: demo
      - name: run
        in: query
        description: The run whose sub-model to use. It is needed only if the model has several.
        required: false
        schema:
          type: string
      - name: n
        in: query
        description: 'At most this many. Default: all that were ranked.'
        required: false
        schema:
          type: integer
          minimum: 0
      responses:
        '200':
          description: The answer
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Sensors'
        '304':
          description: Unchanged since the ETag in If-None-Match
        4XX:
          description: 400 unreadable, 401 or 403 not allowed, 404 unknown, 409 in conflict, 412 changed since the ETag in If-Match, 413 past a limit, 415 of a type not read, 422 readable but wrong, 429 busy
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        5XX:
          description: 503 the store is out of reach or an artifact is corrupt, 507 the disk is full
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
  /v1/files/models/{name}/sensors:
    get:
      tags:
      - files
      summary: Get the QR ranking of sensors, as a file
      operationId: get_sensors_file
      parameters:
      - name: name
        in: path
        required: true
        schema:
          type: string
        example: demo
      - name: run
        in: query
        description: The run whose sub-model to use. It is needed only if the model has several.
        required: false
        schema:
          type: string
      - name: n
        in: query
        description: 'At most this many. Default: all that were ranked.'
        required: false
        schema:
          type: integer
          minimum: 0
      responses:
        '200':
          description: Best first
          content:
            text/csv:
              schema:
                type: string
        '304':
          description: Unchanged since the ETag in If-None-Match
        4XX:
          description: 400 unreadable, 401 or 403 not allowed, 404 unknown, 409 in conflict, 412 changed since the ETag in If-Match, 413 past a limit, 415 of a type not read, 422 readable but wrong, 429 busy
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        5XX:
          description: 503 the store is out of reach or an artifact is corrupt, 507 the disk is full
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
  /v1/json/models/{name}/reconstruct:
    post:
      tags:
      - json
      summary: Reconstruct a field, as JSON
      description: |-
        Turns readings into the whole field at one time. Takes JSON, where a null reading is a gauge that
        is down, or a table of any length (CSV or xlsx) with the options in the query.
      operationId: reconstruct_json
      parameters:
      - name: name
        in: path
        required: true
        schema:
          type: string
        example: demo
      - name: window
        in: query
        description: 'Only this box of cells: `i0:i1,j0:j1` and perhaps `,k0:k1`, ends excluded.'
        required: false
        schema:
          type: string
      - name: cells
        in: query
        description: 'Only these cells: `i,j;i,j` or `i,j,layer;i,j,layer`.'
        required: false
        schema:
          type: string
      - name: property
        in: query
        description: 'For png: what to draw, such as `pressure` or `pressure_std`. Default: the first property.'
        required: false
        schema:
          type: string
      - name: layer
        in: query
        required: false
        schema:
          oneOf:
          - type: integer
            minimum: 0
          - type: string
            enum:
            - all
          description: A layer, by default 0, or `all` for the mean by pore volume.
      - name: view
        in: query
        description: 'For png: `map` draws true cell shapes, where the dataset has geometry. Default: `grid`.'
        required: false
        schema:
          type: string
          description: |-
            `grid`: a square for each cell, `i` to the right and `j` up. `map`: true shapes with north up,
            wells, a scale bar and a colour bar.
          enum:
          - grid
          - map
      - name: min
        in: query
        description: 'For png: the low end of the colour scale. Default: the least value drawn.'
        required: false
        schema:
          type: number
          format: float
      - name: max
        in: query
        description: 'For png: the high end of the colour scale. Default: the greatest value drawn.'
        required: false
        schema:
          type: number
          format: float
      - name: measured
        in: query
        description: |-
          For a table: the property or well quantity of columns that name only a well. For a survey's
          file: what was mapped.
        required: false
        schema:
          type: string
      - name: date_order
        in: query
        description: 'For a table: how to read a date such as 01/02/2024.'
        required: false
        schema:
          $ref: '#/components/schemas/DateOrder'
      - name: decimal
        in: query
        description: 'For a table: how to read a number such as 1,234.'
        required: false
        schema:
          $ref: '#/components/schemas/Decimal'
      - name: zone
        in: query
        description: 'The zone of times that name none, such as `Europe/Oslo`. Default: UTC.'
        required: false
        schema:
          type: string
      - name: sheet
        in: query
        description: 'For a workbook: the sheet. Default: the first that holds readings.'
        required: false
        schema:
          type: string
      - name: period
        in: query
        description: 'For a table: the time that a row''s volumes, or its mean rates, cover.'
        required: false
        schema:
          $ref: '#/components/schemas/Period'
      - name: stamp
        in: query
        description: 'For a table: the end of its period at which a row is dated.'
        required: false
        schema:
          $ref: '#/components/schemas/Stamp'
      - name: columns
        in: query
        description: |-
          For a table: what some columns hold, such as `Name:well,Qo:oil volume (stb),Code:ignore`, or
          the same as a JSON object.
        required: false
        schema:
          type: string
      - name: time
        in: query
        description: |-
          For a table: the time of the field, by default the latest. For a batch, a list with commas,
          by default each of the table's. For a survey's file: when it was shot.
        required: false
        schema:
          type: string
      - name: run
        in: query
        description: 'For a table: the run whose member to use.'
        required: false
        schema:
          type: string
      - name: solver
        in: query
        description: 'For a table: `admm` or `kriging`.'
        required: false
        schema:
          type: string
      - name: admm
        in: query
        description: 'For a table: ADMM''s parameters, such as `weight:0.01,exact:false`.'
        required: false
        schema:
          type: string
      - name: noise
        in: query
        description: |-
          For a table: the readings' deviation, such as `bhp:0.5,oil_rate.relative:0.05,oil_rate.min:1`.
          For a survey's file: that of one bin, as a plain number.
        required: false
        schema:
          type: string
      - name: units
        in: query
        description: 'For a table: the units of the answer, and of columns that name none, such as `pressure:psi`.'
        required: false
        schema:
          type: string
      - name: offsets
        in: query
        description: 'For a table: what is added to a gauge''s readings, such as `P1.bhp:15.2,P2.bhp:12,P2.bhp.std:3`.'
        required: false
        schema:
          type: string
      - name: exclude
        in: query
        description: 'For a table: the wells or gauges to leave out, such as `P3,P4.bhp`, or the JSON of `exclude`.'
        required: false
        schema:
          type: string
      - name: clip
        in: query
        description: 'For a table: whether to hold saturations in [0, 1].'
        required: false
        schema:
          type: boolean
      - name: include
        in: query
        description: 'For a table: any of `std`, `coefficients`, `wells`, `volumes` and `fit`, with commas.'
        required: false
        schema:
          type: string
      - name: reject_suspects
        in: query
        description: 'For a table: whether to leave out the readings that disagree with the others.'
        required: false
        schema:
          type: boolean
      - name: chance
        in: query
        description: Adds the map `chance` of a condition such as `oil_saturation>0.6`.
        required: false
        schema:
          type: string
      - name: baseline
        in: query
        description: 'For a survey''s file: the earlier time since which the map shows the change.'
        required: false
        schema:
          type: string
      - name: layers
        in: query
        description: 'For a survey''s file: the layers that the map is a mean over, such as `0:7`, with the end excluded.'
        required: false
        schema:
          type: string
      - name: resolution
        in: query
        description: 'For a survey''s file: the size over which the map is blurred, such as `cells:3` or `metres:150`.'
        required: false
        schema:
          type: string
      - name: unit
        in: query
        description: 'For a survey''s file: the unit of the values and the noise, such as `percent`.'
        required: false
        schema:
          type: string
      - name: column
        in: query
        description: 'For a survey''s table: the title of the column of values, where there are several.'
        required: false
        schema:
          type: string
      - name: index_base
        in: query
        description: 'For a survey''s table of i and j: the number of the first cell. Default: 0.'
        required: false
        schema:
          type: integer
          maximum: 1
          minimum: 0
      requestBody:
        content:
          application/json:
            schema:
              $ref: '#/components/schemas/ReconstructRequest'
            example:
              time: 2024-01-01
              wells:
                P1:
                  pressure: 215.5
                P2:
                  pressure: null
                I1:
                  pressure: 260.3
              noise:
                pressure: 0.5
              include:
              - std
          multipart/form-data:
            schema:
              $ref: '#/components/schemas/TableForm'
        required: true
      responses:
        '200':
          description: The answer
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Field'
        4XX:
          description: 400 unreadable, 401 or 403 not allowed, 404 unknown, 409 in conflict, 412 changed since the ETag in If-Match, 413 past a limit, 415 of a type not read, 422 readable but wrong, 429 busy
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        5XX:
          description: 503 the store is out of reach or an artifact is corrupt, 507 the disk is full
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
  /v1/files/models/{name}/reconstruct:
    post:
      tags:
      - files
      summary: Reconstruct a field, as a file
      description: |-
        Turns readings into the whole field at one time. Takes JSON, where a null reading is a gauge that
        is down, or a table of any length (CSV or xlsx) with the options in the query.
      operationId: reconstruct_file
      parameters:
      - name: name
        in: path
        required: true
        schema:
          type: string
        example: demo
      - name: format
        in: query
        description: 'Default: `binary`.'
        required: false
        schema:
          type: string
          enum:
          - binary
          - npy
          - hdf5
          - netcdf
          - csv
          - png
          - grdecl
          - vtu
      - name: window
        in: query
        description: 'Only this box of cells: `i0:i1,j0:j1` and perhaps `,k0:k1`, ends excluded.'
        required: false
        schema:
          type: string
      - name: cells
        in: query
        description: 'Only these cells: `i,j;i,j` or `i,j,layer;i,j,layer`.'
        required: false
        schema:
          type: string
      - name: property
        in: query
        description: 'For png: what to draw, such as `pressure` or `pressure_std`. Default: the first property.'
        required: false
        schema:
          type: string
      - name: layer
        in: query
        required: false
        schema:
          oneOf:
          - type: integer
            minimum: 0
          - type: string
            enum:
            - all
          description: A layer, by default 0, or `all` for the mean by pore volume.
      - name: view
        in: query
        description: 'For png: `map` draws true cell shapes, where the dataset has geometry. Default: `grid`.'
        required: false
        schema:
          type: string
          description: |-
            `grid`: a square for each cell, `i` to the right and `j` up. `map`: true shapes with north up,
            wells, a scale bar and a colour bar.
          enum:
          - grid
          - map
      - name: min
        in: query
        description: 'For png: the low end of the colour scale. Default: the least value drawn.'
        required: false
        schema:
          type: number
          format: float
      - name: max
        in: query
        description: 'For png: the high end of the colour scale. Default: the greatest value drawn.'
        required: false
        schema:
          type: number
          format: float
      - name: measured
        in: query
        description: |-
          For a table: the property or well quantity of columns that name only a well. For a survey's
          file: what was mapped.
        required: false
        schema:
          type: string
      - name: date_order
        in: query
        description: 'For a table: how to read a date such as 01/02/2024.'
        required: false
        schema:
          $ref: '#/components/schemas/DateOrder'
      - name: decimal
        in: query
        description: 'For a table: how to read a number such as 1,234.'
        required: false
        schema:
          $ref: '#/components/schemas/Decimal'
      - name: zone
        in: query
        description: 'The zone of times that name none, such as `Europe/Oslo`. Default: UTC.'
        required: false
        schema:
          type: string
      - name: sheet
        in: query
        description: 'For a workbook: the sheet. Default: the first that holds readings.'
        required: false
        schema:
          type: string
      - name: period
        in: query
        description: 'For a table: the time that a row''s volumes, or its mean rates, cover.'
        required: false
        schema:
          $ref: '#/components/schemas/Period'
      - name: stamp
        in: query
        description: 'For a table: the end of its period at which a row is dated.'
        required: false
        schema:
          $ref: '#/components/schemas/Stamp'
      - name: columns
        in: query
        description: |-
          For a table: what some columns hold, such as `Name:well,Qo:oil volume (stb),Code:ignore`, or
          the same as a JSON object.
        required: false
        schema:
          type: string
      - name: time
        in: query
        description: |-
          For a table: the time of the field, by default the latest. For a batch, a list with commas,
          by default each of the table's. For a survey's file: when it was shot.
        required: false
        schema:
          type: string
      - name: run
        in: query
        description: 'For a table: the run whose member to use.'
        required: false
        schema:
          type: string
      - name: solver
        in: query
        description: 'For a table: `admm` or `kriging`.'
        required: false
        schema:
          type: string
      - name: admm
        in: query
        description: 'For a table: ADMM''s parameters, such as `weight:0.01,exact:false`.'
        required: false
        schema:
          type: string
      - name: noise
        in: query
        description: |-
          For a table: the readings' deviation, such as `bhp:0.5,oil_rate.relative:0.05,oil_rate.min:1`.
          For a survey's file: that of one bin, as a plain number.
        required: false
        schema:
          type: string
      - name: units
        in: query
        description: 'For a table: the units of the answer, and of columns that name none, such as `pressure:psi`.'
        required: false
        schema:
          type: string
      - name: offsets
        in: query
        description: 'For a table: what is added to a gauge''s readings, such as `P1.bhp:15.2,P2.bhp:12,P2.bhp.std:3`.'
        required: false
        schema:
          type: string
      - name: exclude
        in: query
        description: 'For a table: the wells or gauges to leave out, such as `P3,P4.bhp`, or the JSON of `exclude`.'
        required: false
        schema:
          type: string
      - name: clip
        in: query
        description: 'For a table: whether to hold saturations in [0, 1].'
        required: false
        schema:
          type: boolean
      - name: include
        in: query
        description: 'For a table: any of `std`, `coefficients`, `wells`, `volumes` and `fit`, with commas.'
        required: false
        schema:
          type: string
      - name: reject_suspects
        in: query
        description: 'For a table: whether to leave out the readings that disagree with the others.'
        required: false
        schema:
          type: boolean
      - name: chance
        in: query
        description: Adds the map `chance` of a condition such as `oil_saturation>0.6`.
        required: false
        schema:
          type: string
      - name: baseline
        in: query
        description: 'For a survey''s file: the earlier time since which the map shows the change.'
        required: false
        schema:
          type: string
      - name: layers
        in: query
        description: 'For a survey''s file: the layers that the map is a mean over, such as `0:7`, with the end excluded.'
        required: false
        schema:
          type: string
      - name: resolution
        in: query
        description: 'For a survey''s file: the size over which the map is blurred, such as `cells:3` or `metres:150`.'
        required: false
        schema:
          type: string
      - name: unit
        in: query
        description: 'For a survey''s file: the unit of the values and the noise, such as `percent`.'
        required: false
        schema:
          type: string
      - name: column
        in: query
        description: 'For a survey''s table: the title of the column of values, where there are several.'
        required: false
        schema:
          type: string
      - name: index_base
        in: query
        description: 'For a survey''s table of i and j: the number of the first cell. Default: 0.'
        required: false
        schema:
          type: integer
          maximum: 1
          minimum: 0
      requestBody:
        content:
          application/json:
            schema:
              $ref: '#/components/schemas/ReconstructRequest'
            example:
              time: 2024-01-01
              wells:
                P1:
                  pressure: 215.5
                P2:
                  pressure: null
                I1:
                  pressure: 260.3
              noise:
                pressure: 0.5
              include:
              - std
          multipart/form-data:
            schema:
              $ref: '#/components/schemas/TableForm'
        required: true
      responses:
        '200':
          description: The field. Binary and npy are little-endian f32, `[property, i, j]`, with NaN in masked cells. In every format the headers `X-Field-Shape`, `-Properties` and `-Units` describe the array, and `X-Field-Converged`, `-Suspects` and `-Warning` a solve.
          content:
            application/octet-stream:
              schema:
                type: string
                format: binary
            application/x-npy:
              schema:
                type: string
                format: binary
            application/x-hdf5:
              schema:
                type: string
                format: binary
            application/x-netcdf:
              schema:
                type: string
                format: binary
            text/csv:
              schema:
                type: string
                format: binary
            image/png:
              schema:
                type: string
                format: binary
            text/x-grdecl:
              schema:
                type: string
                format: binary
            application/vnd.vtu:
              schema:
                type: string
                format: binary
        4XX:
          description: 400 unreadable, 401 or 403 not allowed, 404 unknown, 409 in conflict, 412 changed since the ETag in If-Match, 413 past a limit, 415 of a type not read, 422 readable but wrong, 429 busy
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        5XX:
          description: 503 the store is out of reach or an artifact is corrupt, 507 the disk is full
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
  /v1/json/models/{name}/reconstruct/batch:
    post:
      tags:
      - json
      summary: Reconstruct many snapshots, as JSON
      description: |-
        Takes JSON, or a table of readings (CSV or xlsx, long or wide) with the options in the query.
        Arrays get a leading time axis.
      operationId: reconstruct_batch_json
      parameters:
      - name: name
        in: path
        required: true
        schema:
          type: string
        example: demo
      - name: fields
        in: query
        description: False gives a flat summary row for each snapshot, as JSON or CSV, and no fields.
        required: false
        schema:
          type: boolean
      - name: window
        in: query
        description: 'Only this box of cells: `i0:i1,j0:j1` and perhaps `,k0:k1`, ends excluded.'
        required: false
        schema:
          type: string
      - name: cells
        in: query
        description: 'Only these cells: `i,j;i,j` or `i,j,layer;i,j,layer`.'
        required: false
        schema:
          type: string
      - name: property
        in: query
        description: 'For a table: the same as `measured`.'
        required: false
        schema:
          type: string
      - name: use_history
        in: query
        description: |-
          For a table: whether each snapshot uses the readings up to its time. Default: true where
          there are well quantities.
        required: false
        schema:
          type: boolean
      - name: measured
        in: query
        description: |-
          For a table: the property or well quantity of columns that name only a well. For a survey's
          file: what was mapped.
        required: false
        schema:
          type: string
      - name: date_order
        in: query
        description: 'For a table: how to read a date such as 01/02/2024.'
        required: false
        schema:
          $ref: '#/components/schemas/DateOrder'
      - name: decimal
        in: query
        description: 'For a table: how to read a number such as 1,234.'
        required: false
        schema:
          $ref: '#/components/schemas/Decimal'
      - name: zone
        in: query
        description: 'The zone of times that name none, such as `Europe/Oslo`. Default: UTC.'
        required: false
        schema:
          type: string
      - name: sheet
        in: query
        description: 'For a workbook: the sheet. Default: the first that holds readings.'
        required: false
        schema:
          type: string
      - name: period
        in: query
        description: 'For a table: the time that a row''s volumes, or its mean rates, cover.'
        required: false
        schema:
          $ref: '#/components/schemas/Period'
      - name: stamp
        in: query
        description: 'For a table: the end of its period at which a row is dated.'
        required: false
        schema:
          $ref: '#/components/schemas/Stamp'
      - name: columns
        in: query
        description: |-
          For a table: what some columns hold, such as `Name:well,Qo:oil volume (stb),Code:ignore`, or
          the same as a JSON object.
        required: false
        schema:
          type: string
      - name: time
        in: query
        description: |-
          For a table: the time of the field, by default the latest. For a batch, a list with commas,
          by default each of the table's. For a survey's file: when it was shot.
        required: false
        schema:
          type: string
      - name: run
        in: query
        description: 'For a table: the run whose member to use.'
        required: false
        schema:
          type: string
      - name: solver
        in: query
        description: 'For a table: `admm` or `kriging`.'
        required: false
        schema:
          type: string
      - name: admm
        in: query
        description: 'For a table: ADMM''s parameters, such as `weight:0.01,exact:false`.'
        required: false
        schema:
          type: string
      - name: noise
        in: query
        description: |-
          For a table: the readings' deviation, such as `bhp:0.5,oil_rate.relative:0.05,oil_rate.min:1`.
          For a survey's file: that of one bin, as a plain number.
        required: false
        schema:
          type: string
      - name: units
        in: query
        description: 'For a table: the units of the answer, and of columns that name none, such as `pressure:psi`.'
        required: false
        schema:
          type: string
      - name: offsets
        in: query
        description: 'For a table: what is added to a gauge''s readings, such as `P1.bhp:15.2,P2.bhp:12,P2.bhp.std:3`.'
        required: false
        schema:
          type: string
      - name: exclude
        in: query
        description: 'For a table: the wells or gauges to leave out, such as `P3,P4.bhp`, or the JSON of `exclude`.'
        required: false
        schema:
          type: string
      - name: clip
        in: query
        description: 'For a table: whether to hold saturations in [0, 1].'
        required: false
        schema:
          type: boolean
      - name: include
        in: query
        description: 'For a table: any of `std`, `coefficients`, `wells`, `volumes` and `fit`, with commas.'
        required: false
        schema:
          type: string
      - name: reject_suspects
        in: query
        description: 'For a table: whether to leave out the readings that disagree with the others.'
        required: false
        schema:
          type: boolean
      - name: chance
        in: query
        description: Adds the map `chance` of a condition such as `oil_saturation>0.6`.
        required: false
        schema:
          type: string
      - name: baseline
        in: query
        description: 'For a survey''s file: the earlier time since which the map shows the change.'
        required: false
        schema:
          type: string
      - name: layers
        in: query
        description: 'For a survey''s file: the layers that the map is a mean over, such as `0:7`, with the end excluded.'
        required: false
        schema:
          type: string
      - name: resolution
        in: query
        description: 'For a survey''s file: the size over which the map is blurred, such as `cells:3` or `metres:150`.'
        required: false
        schema:
          type: string
      - name: unit
        in: query
        description: 'For a survey''s file: the unit of the values and the noise, such as `percent`.'
        required: false
        schema:
          type: string
      - name: column
        in: query
        description: 'For a survey''s table: the title of the column of values, where there are several.'
        required: false
        schema:
          type: string
      - name: index_base
        in: query
        description: 'For a survey''s table of i and j: the number of the first cell. Default: 0.'
        required: false
        schema:
          type: integer
          maximum: 1
          minimum: 0
      requestBody:
        content:
          application/json:
            schema:
              $ref: '#/components/schemas/BatchRequest'
            example:
              snapshots:
              - time: 2023-07-01
                wells:
                  P1:
                    pressure: 215.0
              - time: 2024-01-01
                wells:
                  P1:
                    pressure: 215.5
          multipart/form-data:
            schema:
              $ref: '#/components/schemas/TableForm'
        required: true
      responses:
        '200':
          description: The answer
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Series'
        4XX:
          description: 400 unreadable, 401 or 403 not allowed, 404 unknown, 409 in conflict, 412 changed since the ETag in If-Match, 413 past a limit, 415 of a type not read, 422 readable but wrong, 429 busy
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        5XX:
          description: 503 the store is out of reach or an artifact is corrupt, 507 the disk is full
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
  /v1/files/models/{name}/reconstruct/batch:
    post:
      tags:
      - files
      summary: Reconstruct many snapshots, as a file
      description: |-
        Takes JSON, or a table of readings (CSV or xlsx, long or wide) with the options in the query.
        Arrays get a leading time axis.
      operationId: reconstruct_batch_file
      parameters:
      - name: name
        in: path
        required: true
        schema:
          type: string
        example: demo
      - name: format
        in: query
        description: 'Default: `binary`.'
        required: false
        schema:
          type: string
          enum:
          - binary
          - npy
          - hdf5
          - netcdf
          - csv
      - name: fields
        in: query
        description: False gives a flat summary row for each snapshot, as JSON or CSV, and no fields.
        required: false
        schema:
          type: boolean
      - name: window
        in: query
        description: 'Only this box of cells: `i0:i1,j0:j1` and perhaps `,k0:k1`, ends excluded.'
        required: false
        schema:
          type: string
      - name: cells
        in: query
        description: 'Only these cells: `i,j;i,j` or `i,j,layer;i,j,layer`.'
        required: false
        schema:
          type: string
      - name: property
        in: query
        description: 'For a table: the same as `measured`.'
        required: false
        schema:
          type: string
      - name: use_history
        in: query
        description: |-
          For a table: whether each snapshot uses the readings up to its time. Default: true where
          there are well quantities.
        required: false
        schema:
          type: boolean
      - name: measured
        in: query
        description: |-
          For a table: the property or well quantity of columns that name only a well. For a survey's
          file: what was mapped.
        required: false
        schema:
          type: string
      - name: date_order
        in: query
        description: 'For a table: how to read a date such as 01/02/2024.'
        required: false
        schema:
          $ref: '#/components/schemas/DateOrder'
      - name: decimal
        in: query
        description: 'For a table: how to read a number such as 1,234.'
        required: false
        schema:
          $ref: '#/components/schemas/Decimal'
      - name: zone
        in: query
        description: 'The zone of times that name none, such as `Europe/Oslo`. Default: UTC.'
        required: false
        schema:
          type: string
      - name: sheet
        in: query
        description: 'For a workbook: the sheet. Default: the first that holds readings.'
        required: false
        schema:
          type: string
      - name: period
        in: query
        description: 'For a table: the time that a row''s volumes, or its mean rates, cover.'
        required: false
        schema:
          $ref: '#/components/schemas/Period'
      - name: stamp
        in: query
        description: 'For a table: the end of its period at which a row is dated.'
        required: false
        schema:
          $ref: '#/components/schemas/Stamp'
      - name: columns
        in: query
        description: |-
          For a table: what some columns hold, such as `Name:well,Qo:oil volume (stb),Code:ignore`, or
          the same as a JSON object.
        required: false
        schema:
          type: string
      - name: time
        in: query
        description: |-
          For a table: the time of the field, by default the latest. For a batch, a list with commas,
          by default each of the table's. For a survey's file: when it was shot.
        required: false
        schema:
          type: string
      - name: run
        in: query
        description: 'For a table: the run whose member to use.'
        required: false
        schema:
          type: string
      - name: solver
        in: query
        description: 'For a table: `admm` or `kriging`.'
        required: false
        schema:
          type: string
      - name: admm
        in: query
        description: 'For a table: ADMM''s parameters, such as `weight:0.01,exact:false`.'
        required: false
        schema:
          type: string
      - name: noise
        in: query
        description: |-
          For a table: the readings' deviation, such as `bhp:0.5,oil_rate.relative:0.05,oil_rate.min:1`.
          For a survey's file: that of one bin, as a plain number.
        required: false
        schema:
          type: string
      - name: units
        in: query
        description: 'For a table: the units of the answer, and of columns that name none, such as `pressure:psi`.'
        required: false
        schema:
          type: string
      - name: offsets
        in: query
        description: 'For a table: what is added to a gauge''s readings, such as `P1.bhp:15.2,P2.bhp:12,P2.bhp.std:3`.'
        required: false
        schema:
          type: string
      - name: exclude
        in: query
        description: 'For a table: the wells or gauges to leave out, such as `P3,P4.bhp`, or the JSON of `exclude`.'
        required: false
        schema:
          type: string
      - name: clip
        in: query
        description: 'For a table: whether to hold saturations in [0, 1].'
        required: false
        schema:
          type: boolean
      - name: include
        in: query
        description: 'For a table: any of `std`, `coefficients`, `wells`, `volumes` and `fit`, with commas.'
        required: false
        schema:
          type: string
      - name: reject_suspects
        in: query
        description: 'For a table: whether to leave out the readings that disagree with the others.'
        required: false
        schema:
          type: boolean
      - name: chance
        in: query
        description: Adds the map `chance` of a condition such as `oil_saturation>0.6`.
        required: false
        schema:
          type: string
      - name: baseline
        in: query
        description: 'For a survey''s file: the earlier time since which the map shows the change.'
        required: false
        schema:
          type: string
      - name: layers
        in: query
        description: 'For a survey''s file: the layers that the map is a mean over, such as `0:7`, with the end excluded.'
        required: false
        schema:
          type: string
      - name: resolution
        in: query
        description: 'For a survey''s file: the size over which the map is blurred, such as `cells:3` or `metres:150`.'
        required: false
        schema:
          type: string
      - name: unit
        in: query
        description: 'For a survey''s file: the unit of the values and the noise, such as `percent`.'
        required: false
        schema:
          type: string
      - name: column
        in: query
        description: 'For a survey''s table: the title of the column of values, where there are several.'
        required: false
        schema:
          type: string
      - name: index_base
        in: query
        description: 'For a survey''s table of i and j: the number of the first cell. Default: 0.'
        required: false
        schema:
          type: integer
          maximum: 1
          minimum: 0
      requestBody:
        content:
          application/json:
            schema:
              $ref: '#/components/schemas/BatchRequest'
            example:
              snapshots:
              - time: 2023-07-01
                wells:
                  P1:
                    pressure: 215.0
              - time: 2024-01-01
                wells:
                  P1:
                    pressure: 215.5
          multipart/form-data:
            schema:
              $ref: '#/components/schemas/TableForm'
        required: true
      responses:
        '200':
          description: The fields, or their summaries. Binary and npy are little-endian f32, `[property, i, j]`, with NaN in masked cells. In every format the headers `X-Field-Shape`, `-Properties` and `-Units` describe the array, and `X-Field-Converged`, `-Suspects` and `-Warning` a solve.
          content:
            application/octet-stream:
              schema:
                type: string
                format: binary
            application/x-npy:
              schema:
                type: string
                format: binary
            application/x-hdf5:
              schema:
                type: string
                format: binary
            application/x-netcdf:
              schema:
                type: string
                format: binary
            text/csv:
              schema:
                type: string
                format: binary
        4XX:
          description: 400 unreadable, 401 or 403 not allowed, 404 unknown, 409 in conflict, 412 changed since the ETag in If-Match, 413 past a limit, 415 of a type not read, 422 readable but wrong, 429 busy
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        5XX:
          description: 503 the store is out of reach or an artifact is corrupt, 507 the disk is full
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
  /v1/json/monitors/{name}/readings:
    get:
      tags:
      - json
      summary: List a monitor's readings, as JSON
      description: With `format=schedule` they come as DATES, WCONHIST, WCONINJH and WEFAC, for a deck to include.
      operationId: list_readings_json
      parameters:
      - name: name
        in: path
        required: true
        schema:
          type: string
        example: demo
      - name: from
        in: query
        description: 'The first time: a number on the dataset''s axis, or an ISO 8601 date. Default: the first reading''s.'
        required: false
        schema:
          type: string
      - name: to
        in: query
        description: 'The last time, which is included. Default: the latest reading''s.'
        required: false
        schema:
          type: string
      - name: from_ms
        in: query
        description: '`from` in Unix milliseconds.'
        required: false
        schema:
          type: integer
          format: int64
      - name: to_ms
        in: query
        description: '`to` in Unix milliseconds.'
        required: false
        schema:
          type: integer
          format: int64
      - name: well
        in: query
        description: Only this well.
        required: false
        schema:
          type: string
      - name: quantity
        in: query
        description: Only this quantity or property.
        required: false
        schema:
          type: string
      - name: limit
        in: query
        description: 'The most readings on a page. Default: 10,000, but all as CSV.'
        required: false
        schema:
          type: integer
          minimum: 1
      - name: after
        in: query
        description: The `next` of the page before, which is also in its header `X-Next-Page`.
        required: false
        schema:
          type: string
      - name: step
        in: query
        description: |-
          For a schedule: its steps, in days or as `day`, `week`, `month`, `quarter` or `year`. Default:
          the readings' own times, or months where those are over 1,000.
        required: false
        schema:
          type: string
      - name: control
        in: query
        description: 'For a schedule: the rate that the producers are held to. Default: `orat`.'
        required: false
        schema:
          $ref: '#/components/schemas/Control'
      - name: units
        in: query
        description: 'For a schedule: the deck''s units. Default: `field` if the runs'' pressures are in psi.'
        required: false
        schema:
          $ref: '#/components/schemas/DeckUnits'
      responses:
        '200':
          description: The answer
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/ReadingsPage'
        '304':
          description: Unchanged since the ETag in If-None-Match
        4XX:
          description: 400 unreadable, 401 or 403 not allowed, 404 unknown, 409 in conflict, 412 changed since the ETag in If-Match, 413 past a limit, 415 of a type not read, 422 readable but wrong, 429 busy
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        5XX:
          description: 503 the store is out of reach or an artifact is corrupt, 507 the disk is full
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
  /v1/files/monitors/{name}/readings:
    get:
      tags:
      - files
      summary: List a monitor's readings, as a file
      description: With `format=schedule` they come as DATES, WCONHIST, WCONINJH and WEFAC, for a deck to include.
      operationId: list_readings_file
      parameters:
      - name: name
        in: path
        required: true
        schema:
          type: string
        example: demo
      - name: from
        in: query
        description: 'The first time: a number on the dataset''s axis, or an ISO 8601 date. Default: the first reading''s.'
        required: false
        schema:
          type: string
      - name: to
        in: query
        description: 'The last time, which is included. Default: the latest reading''s.'
        required: false
        schema:
          type: string
      - name: from_ms
        in: query
        description: '`from` in Unix milliseconds.'
        required: false
        schema:
          type: integer
          format: int64
      - name: to_ms
        in: query
        description: '`to` in Unix milliseconds.'
        required: false
        schema:
          type: integer
          format: int64
      - name: format
        in: query
        description: 'Default: `csv`.'
        required: false
        schema:
          type: string
          enum:
          - csv
          - schedule
      - name: well
        in: query
        description: Only this well.
        required: false
        schema:
          type: string
      - name: quantity
        in: query
        description: Only this quantity or property.
        required: false
        schema:
          type: string
      - name: limit
        in: query
        description: 'The most readings on a page. Default: 10,000, but all as CSV.'
        required: false
        schema:
          type: integer
          minimum: 1
      - name: after
        in: query
        description: The `next` of the page before, which is also in its header `X-Next-Page`.
        required: false
        schema:
          type: string
      - name: step
        in: query
        description: |-
          For a schedule: its steps, in days or as `day`, `week`, `month`, `quarter` or `year`. Default:
          the readings' own times, or months where those are over 1,000.
        required: false
        schema:
          type: string
      - name: control
        in: query
        description: 'For a schedule: the rate that the producers are held to. Default: `orat`.'
        required: false
        schema:
          $ref: '#/components/schemas/Control'
      - name: units
        in: query
        description: 'For a schedule: the deck''s units. Default: `field` if the runs'' pressures are in psi.'
        required: false
        schema:
          $ref: '#/components/schemas/DeckUnits'
      responses:
        '200':
          description: As they were sent, not thinned
          content:
            text/csv:
              schema:
                type: string
            text/x-schedule:
              schema:
                type: string
        '304':
          description: Unchanged since the ETag in If-None-Match
        4XX:
          description: 400 unreadable, 401 or 403 not allowed, 404 unknown, 409 in conflict, 412 changed since the ETag in If-Match, 413 past a limit, 415 of a type not read, 422 readable but wrong, 429 busy
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        5XX:
          description: 503 the store is out of reach or an artifact is corrupt, 507 the disk is full
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
  /v1/json/monitors/{name}/field:
    get:
      tags:
      - json
      summary: Get a monitor's field, as JSON
      description: |-
        Made from all readings and surveys up to its time, as a reconstruction with those would be. After
        the latest of them it is a forecast.
      operationId: get_monitor_field_json
      parameters:
      - name: name
        in: path
        required: true
        schema:
          type: string
        example: demo
      - name: time
        in: query
        description: 'A number on the dataset''s axis, or an ISO 8601 date. Default: the latest reading''s.'
        required: false
        schema:
          type: string
      - name: time_ms
        in: query
        description: '`time` in Unix milliseconds.'
        required: false
        schema:
          type: integer
          format: int64
      - name: include
        in: query
        description: Any of `std`, `wells`, `volumes` and `fit`, with commas.
        required: false
        schema:
          type: string
      - name: chance
        in: query
        description: Adds the map `chance` of a condition such as `oil_saturation>0.6`.
        required: false
        schema:
          type: string
      - name: baseline
        in: query
        description: Gives the change since this time, in place of the field. Both come from the same readings.
        required: false
        schema:
          type: string
      - name: surveys
        in: query
        description: False leaves the monitor's surveys out, to show what they add.
        required: false
        schema:
          type: boolean
      - name: window
        in: query
        description: 'Only this box of cells: `i0:i1,j0:j1` and perhaps `,k0:k1`, ends excluded.'
        required: false
        schema:
          type: string
      - name: cells
        in: query
        description: 'Only these cells: `i,j;i,j` or `i,j,layer;i,j,layer`.'
        required: false
        schema:
          type: string
      - name: property
        in: query
        description: 'For png: what to draw, such as `pressure` or `pressure_std`. Default: the first property.'
        required: false
        schema:
          type: string
      - name: layer
        in: query
        required: false
        schema:
          oneOf:
          - type: integer
            minimum: 0
          - type: string
            enum:
            - all
          description: A layer, by default 0, or `all` for the mean by pore volume.
      - name: view
        in: query
        description: 'For png: `map` draws true cell shapes, where the dataset has geometry. Default: `grid`.'
        required: false
        schema:
          type: string
          description: |-
            `grid`: a square for each cell, `i` to the right and `j` up. `map`: true shapes with north up,
            wells, a scale bar and a colour bar.
          enum:
          - grid
          - map
      - name: min
        in: query
        description: 'For png: the low end of the colour scale. Default: the least value drawn.'
        required: false
        schema:
          type: number
          format: float
      - name: max
        in: query
        description: 'For png: the high end of the colour scale. Default: the greatest value drawn.'
        required: false
        schema:
          type: number
          format: float
      responses:
        '200':
          description: The answer
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Field'
        '304':
          description: Unchanged since the ETag in If-None-Match
        4XX:
          description: 400 unreadable, 401 or 403 not allowed, 404 unknown, 409 in conflict, 412 changed since the ETag in If-Match, 413 past a limit, 415 of a type not read, 422 readable but wrong, 429 busy
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        5XX:
          description: 503 the store is out of reach or an artifact is corrupt, 507 the disk is full
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
  /v1/files/monitors/{name}/field:
    get:
      tags:
      - files
      summary: Get a monitor's field, as a file
      description: |-
        Made from all readings and surveys up to its time, as a reconstruction with those would be. After
        the latest of them it is a forecast.
      operationId: get_monitor_field_file
      parameters:
      - name: name
        in: path
        required: true
        schema:
          type: string
        example: demo
      - name: time
        in: query
        description: 'A number on the dataset''s axis, or an ISO 8601 date. Default: the latest reading''s.'
        required: false
        schema:
          type: string
      - name: time_ms
        in: query
        description: '`time` in Unix milliseconds.'
        required: false
        schema:
          type: integer
          format: int64
      - name: include
        in: query
        description: Any of `std`, `wells`, `volumes` and `fit`, with commas.
        required: false
        schema:
          type: string
      - name: chance
        in: query
        description: Adds the map `chance` of a condition such as `oil_saturation>0.6`.
        required: false
        schema:
          type: string
      - name: baseline
        in: query
        description: Gives the change since this time, in place of the field. Both come from the same readings.
        required: false
        schema:
          type: string
      - name: surveys
        in: query
        description: False leaves the monitor's surveys out, to show what they add.
        required: false
        schema:
          type: boolean
      - name: format
        in: query
        description: 'Default: `binary`.'
        required: false
        schema:
          type: string
          enum:
          - binary
          - npy
          - hdf5
          - netcdf
          - csv
          - png
          - grdecl
          - vtu
      - name: window
        in: query
        description: 'Only this box of cells: `i0:i1,j0:j1` and perhaps `,k0:k1`, ends excluded.'
        required: false
        schema:
          type: string
      - name: cells
        in: query
        description: 'Only these cells: `i,j;i,j` or `i,j,layer;i,j,layer`.'
        required: false
        schema:
          type: string
      - name: property
        in: query
        description: 'For png: what to draw, such as `pressure` or `pressure_std`. Default: the first property.'
        required: false
        schema:
          type: string
      - name: layer
        in: query
        required: false
        schema:
          oneOf:
          - type: integer
            minimum: 0
          - type: string
            enum:
            - all
          description: A layer, by default 0, or `all` for the mean by pore volume.
      - name: view
        in: query
        description: 'For png: `map` draws true cell shapes, where the dataset has geometry. Default: `grid`.'
        required: false
        schema:
          type: string
          description: |-
            `grid`: a square for each cell, `i` to the right and `j` up. `map`: true shapes with north up,
            wells, a scale bar and a colour bar.
          enum:
          - grid
          - map
      - name: min
        in: query
        description: 'For png: the low end of the colour scale. Default: the least value drawn.'
        required: false
        schema:
          type: number
          format: float
      - name: max
        in: query
        description: 'For png: the high end of the colour scale. Default: the greatest value drawn.'
        required: false
        schema:
          type: number
          format: float
      responses:
        '200':
          description: The field. Binary and npy are little-endian f32, `[property, i, j]`, with NaN in masked cells. In every format the headers `X-Field-Shape`, `-Properties` and `-Units` describe the array, and `X-Field-Converged`, `-Suspects` and `-Warning` a solve.
          content:
            application/octet-stream:
              schema:
                type: string
                format: binary
            application/x-npy:
              schema:
                type: string
                format: binary
            application/x-hdf5:
              schema:
                type: string
                format: binary
            application/x-netcdf:
              schema:
                type: string
                format: binary
            text/csv:
              schema:
                type: string
                format: binary
            image/png:
              schema:
                type: string
                format: binary
            text/x-grdecl:
              schema:
                type: string
                format: binary
            application/vnd.vtu:
              schema:
                type: string
                format: binary
        '304':
          description: Unchanged since the ETag in If-None-Match
        4XX:
          description: 400 unreadable, 401 or 403 not allowed, 404 unknown, 409 in conflict, 412 changed since the ETag in If-Match, 413 past a limit, 415 of a type not read, 422 readable but wrong, 429 busy
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        5XX:
          description: 503 the store is out of reach or an artifact is corrupt, 507 the disk is full
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
  /v1/json/monitors/{name}/series:
    get:
      tags:
      - json
      summary: Get a monitor's means, volumes and chosen cells over time, as JSON
      description: Each row is what the field at its time gives. `to` may lie in the future.
      operationId: get_monitor_series_json
      parameters:
      - name: name
        in: path
        required: true
        schema:
          type: string
        example: demo
      - name: from
        in: query
        description: 'The first time: a number on the dataset''s axis, or an ISO 8601 date. Default: the first reading''s.'
        required: false
        schema:
          type: string
      - name: to
        in: query
        description: 'The last time, which is included. Default: the latest reading''s.'
        required: false
        schema:
          type: string
      - name: from_ms
        in: query
        description: '`from` in Unix milliseconds.'
        required: false
        schema:
          type: integer
          format: int64
      - name: to_ms
        in: query
        description: '`to` in Unix milliseconds.'
        required: false
        schema:
          type: integer
          format: int64
      - name: step
        in: query
        description: 'The days between rows, of which there may be 1,000. Default: about 60 round times, and both ends.'
        required: false
        schema:
          type: number
          format: double
      - name: cells
        in: query
        description: 'Cells to add: `i,j;i,j` or `i,j,layer;i,j,layer`.'
        required: false
        schema:
          type: string
      - name: region
        in: query
        description: Gives this region's volumes in place of the whole field's.
        required: false
        schema:
          type: integer
          format: int32
      responses:
        '200':
          description: The answer
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/MonitorSeries'
        '304':
          description: Unchanged since the ETag in If-None-Match
        4XX:
          description: 400 unreadable, 401 or 403 not allowed, 404 unknown, 409 in conflict, 412 changed since the ETag in If-Match, 413 past a limit, 415 of a type not read, 422 readable but wrong, 429 busy
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        5XX:
          description: 503 the store is out of reach or an artifact is corrupt, 507 the disk is full
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
  /v1/files/monitors/{name}/series:
    get:
      tags:
      - files
      summary: Get a monitor's means, volumes and chosen cells over time, as a file
      description: Each row is what the field at its time gives. `to` may lie in the future.
      operationId: get_monitor_series_file
      parameters:
      - name: name
        in: path
        required: true
        schema:
          type: string
        example: demo
      - name: from
        in: query
        description: 'The first time: a number on the dataset''s axis, or an ISO 8601 date. Default: the first reading''s.'
        required: false
        schema:
          type: string
      - name: to
        in: query
        description: 'The last time, which is included. Default: the latest reading''s.'
        required: false
        schema:
          type: string
      - name: from_ms
        in: query
        description: '`from` in Unix milliseconds.'
        required: false
        schema:
          type: integer
          format: int64
      - name: to_ms
        in: query
        description: '`to` in Unix milliseconds.'
        required: false
        schema:
          type: integer
          format: int64
      - name: step
        in: query
        description: 'The days between rows, of which there may be 1,000. Default: about 60 round times, and both ends.'
        required: false
        schema:
          type: number
          format: double
      - name: cells
        in: query
        description: 'Cells to add: `i,j;i,j` or `i,j,layer;i,j,layer`.'
        required: false
        schema:
          type: string
      - name: region
        in: query
        description: Gives this region's volumes in place of the whole field's.
        required: false
        schema:
          type: integer
          format: int32
      responses:
        '200':
          description: A row for each time
          content:
            text/csv:
              schema:
                type: string
        '304':
          description: Unchanged since the ETag in If-None-Match
        4XX:
          description: 400 unreadable, 401 or 403 not allowed, 404 unknown, 409 in conflict, 412 changed since the ETag in If-Match, 413 past a limit, 415 of a type not read, 422 readable but wrong, 429 busy
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        5XX:
          description: 503 the store is out of reach or an artifact is corrupt, 507 the disk is full
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
  /v1/json/monitors/{name}/wells:
    get:
      tags:
      - json
      summary: Get measured against expected for each well, as JSON
      description: |-
        `expected` is predicted from the readings of earlier days, so `value` is a fair test of it. A `to`
        in the future adds a forecast for each gauge.
      operationId: get_monitor_wells_json
      parameters:
      - name: name
        in: path
        required: true
        schema:
          type: string
        example: demo
      - name: from
        in: query
        description: 'The first time: a number on the dataset''s axis, or an ISO 8601 date. Default: the first reading''s.'
        required: false
        schema:
          type: string
      - name: to
        in: query
        description: 'The last time, which is included. Default: the latest reading''s.'
        required: false
        schema:
          type: string
      - name: from_ms
        in: query
        description: '`from` in Unix milliseconds.'
        required: false
        schema:
          type: integer
          format: int64
      - name: to_ms
        in: query
        description: '`to` in Unix milliseconds.'
        required: false
        schema:
          type: integer
          format: int64
      - name: step
        in: query
        description: 'Shows one day''s readings in every so many days. Default: what leaves at most 150 days.'
        required: false
        schema:
          type: number
          format: double
      - name: well
        in: query
        description: Only this well.
        required: false
        schema:
          type: string
      - name: quantity
        in: query
        description: Only this quantity or property.
        required: false
        schema:
          type: string
      responses:
        '200':
          description: The answer
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/MonitorWells'
        '304':
          description: Unchanged since the ETag in If-None-Match
        4XX:
          description: 400 unreadable, 401 or 403 not allowed, 404 unknown, 409 in conflict, 412 changed since the ETag in If-Match, 413 past a limit, 415 of a type not read, 422 readable but wrong, 429 busy
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        5XX:
          description: 503 the store is out of reach or an artifact is corrupt, 507 the disk is full
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
  /v1/files/monitors/{name}/wells:
    get:
      tags:
      - files
      summary: Get measured against expected for each well, as a file
      description: |-
        `expected` is predicted from the readings of earlier days, so `value` is a fair test of it. A `to`
        in the future adds a forecast for each gauge.
      operationId: get_monitor_wells_file
      parameters:
      - name: name
        in: path
        required: true
        schema:
          type: string
        example: demo
      - name: from
        in: query
        description: 'The first time: a number on the dataset''s axis, or an ISO 8601 date. Default: the first reading''s.'
        required: false
        schema:
          type: string
      - name: to
        in: query
        description: 'The last time, which is included. Default: the latest reading''s.'
        required: false
        schema:
          type: string
      - name: from_ms
        in: query
        description: '`from` in Unix milliseconds.'
        required: false
        schema:
          type: integer
          format: int64
      - name: to_ms
        in: query
        description: '`to` in Unix milliseconds.'
        required: false
        schema:
          type: integer
          format: int64
      - name: step
        in: query
        description: 'Shows one day''s readings in every so many days. Default: what leaves at most 150 days.'
        required: false
        schema:
          type: number
          format: double
      - name: well
        in: query
        description: Only this well.
        required: false
        schema:
          type: string
      - name: quantity
        in: query
        description: Only this quantity or property.
        required: false
        schema:
          type: string
      responses:
        '200':
          description: A row for each time and gauge
          content:
            text/csv:
              schema:
                type: string
        '304':
          description: Unchanged since the ETag in If-None-Match
        4XX:
          description: 400 unreadable, 401 or 403 not allowed, 404 unknown, 409 in conflict, 412 changed since the ETag in If-Match, 413 past a limit, 415 of a type not read, 422 readable but wrong, 429 busy
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        5XX:
          description: 503 the store is out of reach or an artifact is corrupt, 507 the disk is full
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
  /v1/json/monitors/{name}/fit:
    get:
      tags:
      - json
      summary: Get whether the runs suit a monitor's field, as JSON
      description: |-
        Judges the readings up to a time: findings, a row for each gauge, and the runs by their misfit. CSV
        has the gauges.
      operationId: get_monitor_fit_json
      parameters:
      - name: name
        in: path
        required: true
        schema:
          type: string
        example: demo
      - name: time
        in: query
        description: 'A number on the dataset''s axis, or an ISO 8601 date. Default: the latest reading''s.'
        required: false
        schema:
          type: string
      - name: time_ms
        in: query
        description: '`time` in Unix milliseconds.'
        required: false
        schema:
          type: integer
          format: int64
      responses:
        '200':
          description: The answer
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/MonitorFit'
        '304':
          description: Unchanged since the ETag in If-None-Match
        4XX:
          description: 400 unreadable, 401 or 403 not allowed, 404 unknown, 409 in conflict, 412 changed since the ETag in If-Match, 413 past a limit, 415 of a type not read, 422 readable but wrong, 429 busy
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        5XX:
          description: 503 the store is out of reach or an artifact is corrupt, 507 the disk is full
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
  /v1/files/monitors/{name}/fit:
    get:
      tags:
      - files
      summary: Get whether the runs suit a monitor's field, as a file
      description: |-
        Judges the readings up to a time: findings, a row for each gauge, and the runs by their misfit. CSV
        has the gauges.
      operationId: get_monitor_fit_file
      parameters:
      - name: name
        in: path
        required: true
        schema:
          type: string
        example: demo
      - name: time
        in: query
        description: 'A number on the dataset''s axis, or an ISO 8601 date. Default: the latest reading''s.'
        required: false
        schema:
          type: string
      - name: time_ms
        in: query
        description: '`time` in Unix milliseconds.'
        required: false
        schema:
          type: integer
          format: int64
      responses:
        '200':
          description: The verdict
          content:
            text/csv:
              schema:
                type: string
        '304':
          description: Unchanged since the ETag in If-None-Match
        4XX:
          description: 400 unreadable, 401 or 403 not allowed, 404 unknown, 409 in conflict, 412 changed since the ETag in If-Match, 413 past a limit, 415 of a type not read, 422 readable but wrong, 429 busy
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        5XX:
          description: 503 the store is out of reach or an artifact is corrupt, 507 the disk is full
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
  /v1/json/monitors/{name}/production:
    get:
      tags:
      - json
      summary: Get the rates and totals of a monitor's field and its wells, as JSON
      description: They are at the surface, and made from all readings. A `to` in the future adds the forecast.
      operationId: get_monitor_production_json
      parameters:
      - name: name
        in: path
        required: true
        schema:
          type: string
        example: demo
      - name: from
        in: query
        description: 'The first time: a number on the dataset''s axis, or an ISO 8601 date. Default: the first reading''s.'
        required: false
        schema:
          type: string
      - name: to
        in: query
        description: 'The last time, which is included. Default: the latest reading''s.'
        required: false
        schema:
          type: string
      - name: from_ms
        in: query
        description: '`from` in Unix milliseconds.'
        required: false
        schema:
          type: integer
          format: int64
      - name: to_ms
        in: query
        description: '`to` in Unix milliseconds.'
        required: false
        schema:
          type: integer
          format: int64
      - name: step
        in: query
        description: 'The days between times, of which there may be 1,000. Default: about 60 round times, and both ends.'
        required: false
        schema:
          type: number
          format: double
      - name: well
        in: query
        description: 'Only this well, or with `FIELD` only the whole field. Default: the field and every well.'
        required: false
        schema:
          type: string
      - name: quantity
        in: query
        description: Only this rate, ratio or total.
        required: false
        schema:
          type: string
      responses:
        '200':
          description: The answer
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/MonitorProduction'
        '304':
          description: Unchanged since the ETag in If-None-Match
        4XX:
          description: 400 unreadable, 401 or 403 not allowed, 404 unknown, 409 in conflict, 412 changed since the ETag in If-Match, 413 past a limit, 415 of a type not read, 422 readable but wrong, 429 busy
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        5XX:
          description: 503 the store is out of reach or an artifact is corrupt, 507 the disk is full
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
  /v1/files/monitors/{name}/production:
    get:
      tags:
      - files
      summary: Get the rates and totals of a monitor's field and its wells, as a file
      description: They are at the surface, and made from all readings. A `to` in the future adds the forecast.
      operationId: get_monitor_production_file
      parameters:
      - name: name
        in: path
        required: true
        schema:
          type: string
        example: demo
      - name: from
        in: query
        description: 'The first time: a number on the dataset''s axis, or an ISO 8601 date. Default: the first reading''s.'
        required: false
        schema:
          type: string
      - name: to
        in: query
        description: 'The last time, which is included. Default: the latest reading''s.'
        required: false
        schema:
          type: string
      - name: from_ms
        in: query
        description: '`from` in Unix milliseconds.'
        required: false
        schema:
          type: integer
          format: int64
      - name: to_ms
        in: query
        description: '`to` in Unix milliseconds.'
        required: false
        schema:
          type: integer
          format: int64
      - name: step
        in: query
        description: 'The days between times, of which there may be 1,000. Default: about 60 round times, and both ends.'
        required: false
        schema:
          type: number
          format: double
      - name: well
        in: query
        description: 'Only this well, or with `FIELD` only the whole field. Default: the field and every well.'
        required: false
        schema:
          type: string
      - name: quantity
        in: query
        description: Only this rate, ratio or total.
        required: false
        schema:
          type: string
      responses:
        '200':
          description: A row for each time, well and quantity
          content:
            text/csv:
              schema:
                type: string
        '304':
          description: Unchanged since the ETag in If-None-Match
        4XX:
          description: 400 unreadable, 401 or 403 not allowed, 404 unknown, 409 in conflict, 412 changed since the ETag in If-Match, 413 past a limit, 415 of a type not read, 422 readable but wrong, 429 busy
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        5XX:
          description: 503 the store is out of reach or an artifact is corrupt, 507 the disk is full
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
  /v1/json/models/{name}/placements:
    post:
      tags:
      - json
      summary: Choose where to measure, as JSON
      description: |-
        Ranks meters, surveys, wells or entries of the grid under constraints, each pick with the
        error to expect after it. Constraints that cannot be met together are named in a 422.
      operationId: place_gauges_json
      parameters:
      - name: name
        in: path
        required: true
        schema:
          type: string
        example: demo
      requestBody:
        content:
          application/json:
            schema:
              $ref: '#/components/schemas/Placement'
            example:
              among: wells
              budget: 5
              properties:
              - pressure
              installed:
              - well: P1
              min_spacing: 8
        required: true
      responses:
        '200':
          description: The answer
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Placed'
        4XX:
          description: 400 unreadable, 401 or 403 not allowed, 404 unknown, 409 in conflict, 412 changed since the ETag in If-Match, 413 past a limit, 415 of a type not read, 422 readable but wrong, 429 busy
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        5XX:
          description: 503 the store is out of reach or an artifact is corrupt, 507 the disk is full
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
  /v1/files/models/{name}/placements:
    post:
      tags:
      - files
      summary: Choose where to measure, as a file
      description: |-
        Ranks meters, surveys, wells or entries of the grid under constraints, each pick with the
        error to expect after it. Constraints that cannot be met together are named in a 422.
      operationId: place_gauges_file
      parameters:
      - name: name
        in: path
        required: true
        schema:
          type: string
        example: demo
      requestBody:
        content:
          application/json:
            schema:
              $ref: '#/components/schemas/Placement'
            example:
              among: wells
              budget: 5
              properties:
              - pressure
              installed:
              - well: P1
              min_spacing: 8
        required: true
      responses:
        '200':
          description: The picks, in order
          content:
            text/csv:
              schema:
                type: string
        4XX:
          description: 400 unreadable, 401 or 403 not allowed, 404 unknown, 409 in conflict, 412 changed since the ETag in If-Match, 413 past a limit, 415 of a type not read, 422 readable but wrong, 429 busy
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        5XX:
          description: 503 the store is out of reach or an artifact is corrupt, 507 the disk is full
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
  /v1/json/models/{name}/evaluations:
    post:
      tags:
      - json
      summary: Evaluate a model on held-out snapshots, as JSON
      description: |-
        Measures the error against the number of gauges, beside baselines. Answers 422 if the model was
        trained on every snapshot of its dataset.
      operationId: evaluate_json
      parameters:
      - name: name
        in: path
        required: true
        schema:
          type: string
        example: demo
      - name: Prefer
        in: header
        description: '`respond-async` answers 202 at once'
        required: false
        schema:
          type:
          - string
          - 'null'
      requestBody:
        content:
          application/json:
            schema:
              $ref: '#/components/schemas/Evaluation'
            example:
              regime: ranked-wells
              budgets:
              - 1
              - 4
              - 12
              noise:
                pressure: 0.5
        required: true
      responses:
        '200':
          description: The answer
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Evaluated'
        '202':
          description: Still running; see the Location header
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Job'
        4XX:
          description: 400 unreadable, 401 or 403 not allowed, 404 unknown, 409 in conflict, 412 changed since the ETag in If-Match, 413 past a limit, 415 of a type not read, 422 readable but wrong, 429 busy
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        5XX:
          description: 503 the store is out of reach or an artifact is corrupt, 507 the disk is full
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
  /v1/files/models/{name}/evaluations:
    post:
      tags:
      - files
      summary: Evaluate a model on held-out snapshots, as a file
      description: |-
        Measures the error against the number of gauges, beside baselines. Answers 422 if the model was
        trained on every snapshot of its dataset.
      operationId: evaluate_file
      parameters:
      - name: name
        in: path
        required: true
        schema:
          type: string
        example: demo
      - name: Prefer
        in: header
        description: '`respond-async` answers 202 at once'
        required: false
        schema:
          type:
          - string
          - 'null'
      requestBody:
        content:
          application/json:
            schema:
              $ref: '#/components/schemas/Evaluation'
            example:
              regime: ranked-wells
              budgets:
              - 1
              - 4
              - 12
              noise:
                pressure: 0.5
        required: true
      responses:
        '200':
          description: A row for each solver and budget
          content:
            text/csv:
              schema:
                type: string
        '202':
          description: Still running; see the Location header
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Job'
        4XX:
          description: 400 unreadable, 401 or 403 not allowed, 404 unknown, 409 in conflict, 412 changed since the ETag in If-Match, 413 past a limit, 415 of a type not read, 422 readable but wrong, 429 busy
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        5XX:
          description: 503 the store is out of reach or an artifact is corrupt, 507 the disk is full
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
  /v1/json/models/{name}/clusters:
    get:
      tags:
      - json
      summary: Get the spread of sensors over clusters of wells, as JSON
      description: |-
        Groups the wells by k-means, gives each active cell to the nearest centroid, and counts the QR
        ranking's sensors in each region.
      operationId: get_clusters_json
      parameters:
      - name: name
        in: path
        required: true
        schema:
          type: string
        example: demo
      - name: n
        in: query
        description: How many of the ranked sensors to count; by default the depth, but at most 299.
        required: false
        schema:
          type: integer
          minimum: 0
      - name: k
        in: query
        description: The number of clusters, at most 100; by default that from 2 to 10 with the best silhouette.
        required: false
        schema:
          type: integer
          minimum: 0
      - name: run
        in: query
        description: The run whose member to use; needed only where the model has several.
        required: false
        schema:
          type: string
      - name: seed
        in: query
        description: Decides the starts of k-means and the samples of the gap statistic; 0 by default.
        required: false
        schema:
          type: integer
          format: int64
          minimum: 0
      - name: table
        in: query
        description: |-
          Asks for one of the answer's lists as CSV: `clusters`, `wells`, `sensors`, or of the
          clusters also `selection`. Without it, CSV holds the first.
        required: false
        schema:
          type: string
      - name: Prefer
        in: header
        description: '`respond-async` answers 202 at once'
        required: false
        schema:
          type:
          - string
          - 'null'
      responses:
        '200':
          description: The answer
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Clusters'
        '202':
          description: Still running; see the Location header
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Job'
        '304':
          description: Unchanged since the ETag in If-None-Match
        4XX:
          description: 400 unreadable, 401 or 403 not allowed, 404 unknown, 409 in conflict, 412 changed since the ETag in If-Match, 413 past a limit, 415 of a type not read, 422 readable but wrong, 429 busy
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        5XX:
          description: 503 the store is out of reach or an artifact is corrupt, 507 the disk is full
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
  /v1/files/models/{name}/clusters:
    get:
      tags:
      - files
      summary: Get the spread of sensors over clusters of wells, as a file
      description: |-
        Groups the wells by k-means, gives each active cell to the nearest centroid, and counts the QR
        ranking's sensors in each region.
      operationId: get_clusters_file
      parameters:
      - name: name
        in: path
        required: true
        schema:
          type: string
        example: demo
      - name: n
        in: query
        description: How many of the ranked sensors to count; by default the depth, but at most 299.
        required: false
        schema:
          type: integer
          minimum: 0
      - name: k
        in: query
        description: The number of clusters, at most 100; by default that from 2 to 10 with the best silhouette.
        required: false
        schema:
          type: integer
          minimum: 0
      - name: run
        in: query
        description: The run whose member to use; needed only where the model has several.
        required: false
        schema:
          type: string
      - name: seed
        in: query
        description: Decides the starts of k-means and the samples of the gap statistic; 0 by default.
        required: false
        schema:
          type: integer
          format: int64
          minimum: 0
      - name: table
        in: query
        description: |-
          Asks for one of the answer's lists as CSV: `clusters`, `wells`, `sensors`, or of the
          clusters also `selection`. Without it, CSV holds the first.
        required: false
        schema:
          type: string
      - name: Prefer
        in: header
        description: '`respond-async` answers 202 at once'
        required: false
        schema:
          type:
          - string
          - 'null'
      responses:
        '200':
          description: The cluster table and the partition
          content:
            text/csv:
              schema:
                type: string
        '202':
          description: Still running; see the Location header
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Job'
        '304':
          description: Unchanged since the ETag in If-None-Match
        4XX:
          description: 400 unreadable, 401 or 403 not allowed, 404 unknown, 409 in conflict, 412 changed since the ETag in If-Match, 413 past a limit, 415 of a type not read, 422 readable but wrong, 429 busy
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        5XX:
          description: 503 the store is out of reach or an artifact is corrupt, 507 the disk is full
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
  /v1/json/models/{name}/well-significance:
    get:
      tags:
      - json
      summary: Get each well's significance, as JSON
      description: |-
        Gives the paper's score, which counts the budgets in which a ranked sensor falls on the well.
        Where something is held out it also measures the error added by leaving out each well, and each
        cluster of wells.
      operationId: get_well_significance_json
      parameters:
      - name: name
        in: path
        required: true
        schema:
          type: string
        example: demo
      - name: budgets
        in: query
        description: |-
          The numbers of ranked sensors among which each well is looked for, such as `5,10,15`.
          Default: 5, 10, ... 30, as far as the depth allows.
        required: false
        schema:
          type: string
      - name: weights
        in: query
        description: 'What a hit counts in each budget, such as `1,2,3`. Default: 1 each.'
        required: false
        schema:
          type: string
      - name: radius
        in: query
        description: 'How far from a well, in cells along i and j, a sensor still hits it. Default: 0.'
        required: false
        schema:
          type: number
          format: double
      - name: run
        in: query
        description: 'Uses only the sub-model that learnt from this run. Default: the mean over all sub-models.'
        required: false
        schema:
          type: string
      - name: leave_out
        in: query
        description: 'Whether to test leaving wells out. Default: wherever something is held out.'
        required: false
        schema:
          type: boolean
      - name: k
        in: query
        description: 'The number of clusters to leave out. Default: by silhouette.'
        required: false
        schema:
          type: integer
          minimum: 0
      - name: solver
        in: query
        description: 'The solver of that test. Default: the model''s.'
        required: false
        schema:
          $ref: '#/components/schemas/Solver'
      - name: properties
        in: query
        description: 'The properties that wells read in that test, with commas. Default: all.'
        required: false
        schema:
          type: string
      - name: noise
        in: query
        description: 'The deviation of its readings, such as `pressure:0.5,oil_saturation:0.02`. Default: none.'
        required: false
        schema:
          type: string
      - name: relative_noise
        in: query
        description: 'Their deviation as a share of each snapshot''s largest scaled reading. Default: 0.'
        required: false
        schema:
          type: number
          format: double
      - name: use_time
        in: query
        description: 'Whether kriging is told each snapshot''s time. Default: false.'
        required: false
        schema:
          type: boolean
      - name: test_runs
        in: query
        description: 'The runs to test on, with commas. Default: as in an evaluation.'
        required: false
        schema:
          type: string
      - name: seed
        in: query
        description: 'Decides the noise and the starts of k-means. Default: 0.'
        required: false
        schema:
          type: integer
          format: int64
          minimum: 0
      - name: table
        in: query
        description: |-
          Asks for one of the answer's lists as CSV: `clusters`, `wells`, `sensors`, or of the
          clusters also `selection`. Without it, CSV holds the first.
        required: false
        schema:
          type: string
      - name: Prefer
        in: header
        description: '`respond-async` answers 202 at once'
        required: false
        schema:
          type:
          - string
          - 'null'
      responses:
        '200':
          description: The answer
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/WellSignificances'
        '202':
          description: Still running; see the Location header
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Job'
        '304':
          description: Unchanged since the ETag in If-None-Match
        4XX:
          description: 400 unreadable, 401 or 403 not allowed, 404 unknown, 409 in conflict, 412 changed since the ETag in If-Match, 413 past a limit, 415 of a type not read, 422 readable but wrong, 429 busy
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        5XX:
          description: 503 the store is out of reach or an artifact is corrupt, 507 the disk is full
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
  /v1/files/models/{name}/well-significance:
    get:
      tags:
      - files
      summary: Get each well's significance, as a file
      description: |-
        Gives the paper's score, which counts the budgets in which a ranked sensor falls on the well.
        Where something is held out it also measures the error added by leaving out each well, and each
        cluster of wells.
      operationId: get_well_significance_file
      parameters:
      - name: name
        in: path
        required: true
        schema:
          type: string
        example: demo
      - name: budgets
        in: query
        description: |-
          The numbers of ranked sensors among which each well is looked for, such as `5,10,15`.
          Default: 5, 10, ... 30, as far as the depth allows.
        required: false
        schema:
          type: string
      - name: weights
        in: query
        description: 'What a hit counts in each budget, such as `1,2,3`. Default: 1 each.'
        required: false
        schema:
          type: string
      - name: radius
        in: query
        description: 'How far from a well, in cells along i and j, a sensor still hits it. Default: 0.'
        required: false
        schema:
          type: number
          format: double
      - name: run
        in: query
        description: 'Uses only the sub-model that learnt from this run. Default: the mean over all sub-models.'
        required: false
        schema:
          type: string
      - name: leave_out
        in: query
        description: 'Whether to test leaving wells out. Default: wherever something is held out.'
        required: false
        schema:
          type: boolean
      - name: k
        in: query
        description: 'The number of clusters to leave out. Default: by silhouette.'
        required: false
        schema:
          type: integer
          minimum: 0
      - name: solver
        in: query
        description: 'The solver of that test. Default: the model''s.'
        required: false
        schema:
          $ref: '#/components/schemas/Solver'
      - name: properties
        in: query
        description: 'The properties that wells read in that test, with commas. Default: all.'
        required: false
        schema:
          type: string
      - name: noise
        in: query
        description: 'The deviation of its readings, such as `pressure:0.5,oil_saturation:0.02`. Default: none.'
        required: false
        schema:
          type: string
      - name: relative_noise
        in: query
        description: 'Their deviation as a share of each snapshot''s largest scaled reading. Default: 0.'
        required: false
        schema:
          type: number
          format: double
      - name: use_time
        in: query
        description: 'Whether kriging is told each snapshot''s time. Default: false.'
        required: false
        schema:
          type: boolean
      - name: test_runs
        in: query
        description: 'The runs to test on, with commas. Default: as in an evaluation.'
        required: false
        schema:
          type: string
      - name: seed
        in: query
        description: 'Decides the noise and the starts of k-means. Default: 0.'
        required: false
        schema:
          type: integer
          format: int64
          minimum: 0
      - name: table
        in: query
        description: |-
          Asks for one of the answer's lists as CSV: `clusters`, `wells`, `sensors`, or of the
          clusters also `selection`. Without it, CSV holds the first.
        required: false
        schema:
          type: string
      - name: Prefer
        in: header
        description: '`respond-async` answers 202 at once'
        required: false
        schema:
          type:
          - string
          - 'null'
      responses:
        '200':
          description: A score for each well
          content:
            text/csv:
              schema:
                type: string
        '202':
          description: Still running; see the Location header
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Job'
        '304':
          description: Unchanged since the ETag in If-None-Match
        4XX:
          description: 400 unreadable, 401 or 403 not allowed, 404 unknown, 409 in conflict, 412 changed since the ETag in If-Match, 413 past a limit, 415 of a type not read, 422 readable but wrong, 429 busy
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        5XX:
          description: 503 the store is out of reach or an artifact is corrupt, 507 the disk is full
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
  /v1/json/jobs/{id}/result:
    get:
      tags:
      - json
      summary: Get a job's result, as JSON
      description: Answers as the request that started the job would have, or 409 while it has not ended.
      operationId: get_job_result_json
      parameters:
      - name: id
        in: path
        required: true
        schema:
          type: string
      responses:
        '200':
          description: The answer
          content:
            application/json:
              schema:
                type: object
        '303':
          description: A training's result is the model
        '304':
          description: Unchanged since the ETag in If-None-Match
        4XX:
          description: 400 unreadable, 401 or 403 not allowed, 404 unknown, 409 in conflict, 412 changed since the ETag in If-Match, 413 past a limit, 415 of a type not read, 422 readable but wrong, 429 busy
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        5XX:
          description: 503 the store is out of reach or an artifact is corrupt, 507 the disk is full
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
  /v1/files/jobs/{id}/result:
    get:
      tags:
      - files
      summary: Get a job's result, as a file
      description: Answers as the request that started the job would have, or 409 while it has not ended.
      operationId: get_job_result_file
      parameters:
      - name: id
        in: path
        required: true
        schema:
          type: string
      responses:
        '200':
          description: A study's result
          content:
            text/csv:
              schema:
                type: string
        '303':
          description: A training's result is the model
        '304':
          description: Unchanged since the ETag in If-None-Match
        4XX:
          description: 400 unreadable, 401 or 403 not allowed, 404 unknown, 409 in conflict, 412 changed since the ETag in If-Match, 413 past a limit, 415 of a type not read, 422 readable but wrong, 429 busy
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        5XX:
          description: 503 the store is out of reach or an artifact is corrupt, 507 the disk is full
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
components:
  schemas:
    ActiveCells:
      type: string
      description: Keeps the cells that are active in `all` runs (the default), or in `any`.
      enum:
      - all
      - any
    Admm:
      type: object
      description: The parameters of the ADMM solver. The defaults are the authors'.
      properties:
        weight:
          type: number
          format: double
          description: The weight of the L1 norm, ε in the paper.
          default: 0.01
        penalty:
          type: number
          format: double
          description: The first penalty, δ⁰.
          default: 1.0
        max_penalty:
          type: number
          format: double
          description: The cap on a raised penalty, δ max.
          default: 1.0
        relaxation:
          type: number
          format: double
          description: The relaxation λ, above 0 and below 2.
          default: 0.95
        tolerance:
          type: number
          format: double
          description: The solver stops when the primal and the dual residual are both below this.
          default: 0.0001
        max_iterations:
          type: integer
          description: The solver gives up after this many iterations, at most 100,000.
          default: 1000
          minimum: 0
        balance_threshold:
          type: number
          format: double
          description: The penalty changes when one residual is this many times the other, μ.
          default: 10.0
        balance_factor:
          type: number
          format: double
          description: The factor by which it changes, η; 1 keeps it fixed.
          default: 2.0
        diagonal:
          type: number
          format: double
          description: Added to the diagonal of the normal equations.
          default: 1e-8
        exact:
          type: boolean
          description: |-
            Find the least L1 norm that meets the readings exactly. Only `max_iterations` and
            `tolerance`, the misfit allowed on the scale of [0, 1], then apply.
          default: false
      additionalProperties: false
    Among:
      type: string
      description: What a placement chooses among.
      enum:
      - grid
      - wells
      - meters
      - surveys
    ArrayAxis:
      type: string
      description: An axis of an array. `k` is the layer.
      enum:
      - run
      - i
      - j
      - k
      - time
    BatchRequest:
      type: object
      required:
      - snapshots
      properties:
        snapshots:
          type: array
          items:
            $ref: '#/components/schemas/Snapshot'
          description: The readings at each time.
        use_history:
          type:
          - boolean
          - 'null'
          description: |-
            Lets each snapshot use the readings up to its time. Default: true where there are well
            quantities or a history.
        history:
          type:
          - array
          - 'null'
          items:
            $ref: '#/components/schemas/Snapshot'
          description: Readings at other times, each with its `time`, in any order.
        surveys:
          type:
          - array
          - 'null'
          items:
            $ref: '#/components/schemas/Survey'
          description: Maps of a property or of its change, such as those interpreted from 4-D seismic.
        run:
          type:
          - string
          - 'null'
          description: The run whose member to use; needed only where the model has several.
        solver:
          oneOf:
          - $ref: '#/components/schemas/Solver'
            description: 'Default: `admm` under the published preset or where `admm` is given, otherwise `kriging`.'
          - type: 'null'
        admm:
          oneOf:
          - $ref: '#/components/schemas/Admm'
          - type: 'null'
        noise:
          type:
          - object
          - 'null'
          description: The readings' standard deviation, by property or well quantity.
          additionalProperties:
            $ref: '#/components/schemas/NoiseLevel'
          propertyNames:
            type: string
        units:
          type:
          - object
          - 'null'
          description: |-
            The unit of the readings, the noise and the answer, by property or well quantity. Default:
            the dataset's.
          additionalProperties:
            $ref: '#/components/schemas/Unit'
          propertyNames:
            type: string
        offsets:
          type:
          - object
          - 'null'
          description: What is added to a gauge's readings, by well and quantity, in the unit that `units` gives.
          additionalProperties:
            type: object
            additionalProperties:
              $ref: '#/components/schemas/Offset'
            propertyNames:
              type: string
          propertyNames:
            type: string
        exclude:
          type:
          - array
          - 'null'
          items:
            $ref: '#/components/schemas/Exclusion'
          description: Readings to leave out.
        clip:
          type:
          - boolean
          - 'null'
          description: 'Holds saturations in [0, 1]. Default: true, but false under the published preset.'
        include:
          type:
          - array
          - 'null'
          items:
            $ref: '#/components/schemas/Extra'
          description: What to add to the answer.
        reject_suspects:
          type:
          - boolean
          - 'null'
          description: 'Leaves out the readings that disagree with the others. Default: false.'
        chance:
          type:
          - string
          - 'null'
          description: 'Adds the map `chance`: how likely a condition such as `oil_saturation>0.6` holds in each cell.'
      additionalProperties: false
    Bounds:
      type: object
      description: The least and the greatest of `[east, north, depth]`.
      required:
      - min
      - max
      properties:
        min:
          type: array
          items:
            type: number
            format: double
        max:
          type: array
          items:
            type: number
            format: double
    CellReading:
      type: object
      description: A reading in one cell.
      required:
      - cell
      - property
      - value
      properties:
        cell:
          type: array
          items:
            type: integer
            minimum: 0
          description: '`[i, j]` or `[i, j, layer]`, zero-based.'
          maxItems: 3
          minItems: 2
        property:
          type: string
          description: What was measured.
        value:
          type:
          - number
          - 'null'
          format: double
          description: Null for a gauge that is down.
        noise:
          type:
          - number
          - 'null'
          format: double
          description: This reading's standard deviation.
      additionalProperties: false
    ChosenBy:
      type: string
      description: Why a pick was made.
      enum:
      - installed
      - error
      - qr
    Cluster:
      type: object
      description: Some wells, and the active cells nearer to their centroid than to any other.
      required:
      - cluster
      - centroid
      - wells
      - cells
      - area_fraction
      - sensors
      - sensor_fraction
      - density
      properties:
        cluster:
          type: integer
          description: Its number, from 1.
          minimum: 0
        centroid:
          type: array
          items:
            type: number
            format: double
          description: The mean `[i, j]` of its wells.
        wells:
          type: array
          items:
            type: string
          description: Its wells.
        cells:
          type: integer
          description: Its active cells, |C|.
          minimum: 0
        area_fraction:
          type: number
          format: double
          description: Their share of all active cells, P(C).
        sensors:
          type: integer
          description: The sensors in it, n.
          minimum: 0
        sensor_fraction:
          type: number
          format: double
          description: Their share of all sensors, P(C|S).
        density:
          type: number
          format: double
          description: Sensors for each cell, D(C).
    ClusterCount:
      type: object
      description: How well one number of clusters suits the wells.
      required:
      - k
      - inertia
      - gap
      - gap_error
      properties:
        k:
          type: integer
          description: The number of clusters.
          minimum: 0
        inertia:
          type: number
          format: double
          description: The sum of squared distances from wells to their centroids, in cells.
        silhouette:
          type:
          - number
          - 'null'
          format: double
          description: The mean silhouette coefficient, from -1 to 1; none for one cluster.
        gap:
          type: number
          format: double
          description: |-
            The gap statistic of Tibshirani, Walther and Hastie, against uniform points in the wells'
            bounding box.
        gap_error:
          type: number
          format: double
          description: Its standard error.
    ClusterSignificance:
      type: object
      description: How much one cluster of wells matters.
      required:
      - cluster
      - wells
      properties:
        cluster:
          type: integer
          description: Its number, from 1.
          minimum: 0
        wells:
          type: array
          items:
            type: string
          description: Its wells.
        left_out:
          oneOf:
          - $ref: '#/components/schemas/LeftOut'
            description: The error without them; none where the test was not made, or no well would be left.
          - type: 'null'
    ClusteredSensor:
      type: object
      description: A ranked sensor and its cluster.
      required:
      - rank
      - cell
      - property
      - cluster
      properties:
        rank:
          type: integer
          description: Its place in the ranking, from 1.
          minimum: 0
        cell:
          type: array
          items:
            type: integer
            minimum: 0
          description: Where it measures.
        property:
          type: string
          description: What it measures.
        cluster:
          type: integer
          description: Its cluster's number.
          minimum: 0
    ClusteredWell:
      type: object
      description: A well and its cluster.
      required:
      - well
      - cell
      - cluster
      properties:
        well:
          type: string
          description: Its name.
        cell:
          type: array
          items:
            type: integer
            minimum: 0
          description: Its first connection.
        cluster:
          type: integer
          description: Its cluster's number.
          minimum: 0
    Clusters:
      type: object
      description: The answer to a [`Clustering`].
      required:
      - k
      - n
      - gap_k
      - clusters
      - wells
      - sensors
      - selection
      - shape
      - partition
      - warnings
      properties:
        k:
          type: integer
          description: The number of clusters.
          minimum: 0
        n:
          type: integer
          description: The number of sensors counted.
          minimum: 0
        silhouette:
          type:
          - number
          - 'null'
          format: double
          description: The mean silhouette coefficient of the wells; none for one cluster.
        gap_k:
          type: integer
          description: The number of clusters that the gap statistic would choose.
          minimum: 0
        clusters:
          type: array
          items:
            $ref: '#/components/schemas/Cluster'
          description: In the order of their centroids' i.
        wells:
          type: array
          items:
            $ref: '#/components/schemas/ClusteredWell'
          description: Each well's cluster.
        sensors:
          type: array
          items:
            $ref: '#/components/schemas/ClusteredSensor'
          description: Each sensor's cluster, best sensor first.
        selection:
          type: array
          items:
            $ref: '#/components/schemas/ClusterCount'
          description: Both criteria for each number of clusters up to 10.
        shape:
          type: array
          items:
            type: integer
            minimum: 0
          description: '`[I, J]`.'
        partition:
          type: array
          items:
            type:
            - integer
            - 'null'
            minimum: 0
          description: The cluster of each column of cells, at `i * J + j`; null where none of them is active.
        warnings:
          type: array
          items:
            type: string
          description: What to know before trusting the table.
    ColumnDescription:
      type: object
      description: What a column was taken for.
      required:
      - title
      - role
      - volume
      properties:
        title:
          type: string
          description: As the table has it, with the rows of a longer header joined.
        role:
          type: string
          description: '`values`, `ignored`, or what it says of them, such as `date`, `well`, `noise` or `quality`.'
        well:
          type:
          - string
          - 'null'
          description: Of a column of values, unless each row names its own.
        quantity:
          type:
          - string
          - 'null'
          description: A quantity or a property, unless each row names its own.
        unit:
          type:
          - string
          - 'null'
          description: Null where the column states none, so that the row's or the monitor's holds.
        volume:
          type: boolean
          description: Whether the values are volumes, which are divided by the time on stream to give the rate.
    Control:
      type: string
      description: The rate that a schedule holds its producers to.
      enum:
      - orat
      - lrat
      - grat
      - resv
    Cost:
      type: object
      description: The cost of a pick in a region.
      required:
      - cost
      properties:
        region:
          $ref: '#/components/schemas/Region'
          description: Where. With a quantity, it may be left out to mean everywhere.
        cost:
          type: number
          format: double
          description: In any currency; not negative.
        quantity:
          oneOf:
          - $ref: '#/components/schemas/Quantity'
            description: With this, it is the cost of such meters only.
          - type: 'null'
      additionalProperties: false
    Coverage:
      type: object
      description: What the rows of one quantity cover.
      required:
      - period
      properties:
        period:
          $ref: '#/components/schemas/Period'
        stamp:
          oneOf:
          - $ref: '#/components/schemas/Stamp'
            description: Null where a row stands for the period of the calendar that holds its date.
          - type: 'null'
    CrossValidation:
      type: object
      description: The error to expect of the kriging solver, measured on snapshots held out from training.
      required:
      - held_out
      - folds
      - locations
      - rmse
      properties:
        held_out:
          $ref: '#/components/schemas/HeldOut'
          description: What was held out.
        folds:
          type: integer
          description: How many times.
          minimum: 0
        locations:
          type: integer
          description: |-
            The number of places at which every property was read, with the default noise and the time
            unknown: the wells, or cells spread over the grid where there are fewer than two.
          minimum: 0
        rmse:
          type: object
          description: Each property's RMSE over the active cells in its own unit, averaged over snapshots.
          additionalProperties:
            type: number
            format: double
          propertyNames:
            type: string
        records:
          oneOf:
          - $ref: '#/components/schemas/RecordsValidation'
            description: |-
              The same from the wells' records, which is what a real field has. It is there for three runs
              or more with series.
          - type: 'null'
    Dataset:
      type: object
      description: Simulation runs on one grid.
      required:
      - shape
      - active_cells
      - properties
      - runs
      - wells
      - digest
      - warnings
      - name
      properties:
        shape:
          type: array
          items:
            type: integer
            minimum: 0
          description: '`[I, J]` or `[I, J, layers]`.'
        active_cells:
          type: integer
          description: The number of active cells.
          minimum: 0
        properties:
          type: array
          items:
            $ref: '#/components/schemas/Property'
          description: The properties, in the order of a field.
        runs:
          type: array
          items:
            $ref: '#/components/schemas/RunOutline'
          description: The runs.
        geometry:
          oneOf:
          - $ref: '#/components/schemas/Extent'
            description: Where it lies; null without an EGRID or arrays `x` and `y`.
          - type: 'null'
          default: null
        pore_volume:
          type:
          - number
          - 'null'
          format: double
          description: In m3, of all active cells, as the mean over the runs; null without an INIT or an array `porv`.
          default: null
        regions:
          type: array
          items:
            type: integer
            format: int32
          description: The numbers of the regions; none without FIPNUM or an array `region`.
          default: []
        wells:
          type: array
          items:
            $ref: '#/components/schemas/Well'
          description: The wells.
        quantities:
          type: array
          items:
            $ref: '#/components/schemas/WellQuantity'
          description: What the wells' series hold, and what follows from that; none without summaries.
        start_date:
          type:
          - string
          - 'null'
          format: date
          description: The date of day 0, where the files give one.
        digest:
          type: string
          description: The BLAKE3 hash of the decoded content.
        warnings:
          type: array
          items:
            type: string
          description: What was assumed or left out in reading the files.
        name:
          type: string
          description: The name that it was uploaded under.
    DatasetOverview:
      type: object
      description: A dataset's description without each run's times and each well's connections.
      required:
      - name
      - shape
      - active_cells
      - properties
      - quantities
      - runs
      - timelines
      - wells
      - warnings
      properties:
        geometry:
          oneOf:
          - $ref: '#/components/schemas/Extent'
            description: Where it lies; null without an EGRID or arrays `x` and `y`.
          - type: 'null'
          default: null
        pore_volume:
          type:
          - number
          - 'null'
          format: double
          description: In m3, of all active cells, as the mean over the runs; null without an INIT or an array `porv`.
          default: null
        regions:
          type: array
          items:
            type: integer
            format: int32
          description: The numbers of the regions; none without FIPNUM or an array `region`.
          default: []
        name:
          type: string
        shape:
          type: array
          items:
            type: integer
            minimum: 0
          description: '`[I, J]` or `[I, J, layers]`.'
        active_cells:
          type: integer
          minimum: 0
        properties:
          type: array
          items:
            $ref: '#/components/schemas/Property'
        quantities:
          type: array
          items:
            $ref: '#/components/schemas/WellQuantity'
        start_date:
          type:
          - string
          - 'null'
          format: date
          description: The date of day 0, where the files give one.
        runs:
          type: integer
          description: The number of runs.
          minimum: 0
        timelines:
          type: array
          items:
            $ref: '#/components/schemas/Timeline'
          description: The runs, grouped by their times.
        wells:
          type: array
          items:
            type: string
          description: The wells' names.
        warnings:
          type: array
          items:
            type: string
          description: What was assumed or left out in reading the files.
    Datasets:
      type: object
      required:
      - datasets
      properties:
        datasets:
          type: array
          items:
            $ref: '#/components/schemas/Dataset'
    DateOrder:
      type: string
      description: The order of day, month and year in a date such as 01/02/2024.
      enum:
      - dmy
      - mdy
      - ymd
    Decimal:
      type: string
      description: The decimal separator.
      enum:
      - point
      - comma
    DeckUnits:
      type: string
      description: A deck's system of units.
      enum:
      - metric
      - field
    Deleted:
      type: object
      required:
      - deleted
      properties:
        deleted:
          type: integer
          format: int64
          description: The number of readings that were deleted.
          minimum: 0
    DeletedSurveys:
      type: object
      required:
      - deleted
      properties:
        deleted:
          type: integer
          description: The number of surveys that were deleted.
          minimum: 0
    Deviation:
      oneOf:
      - type: number
        format: double
        description: In the reading's unit.
      - type: object
        description: '`max(relative * |value|, min)`, for a quantity.'
        properties:
          relative:
            type: number
            format: double
          min:
            type: number
            format: double
      description: A standard deviation.
    Diagnostics:
      type: object
      description: How the solve went.
      required:
      - solver
      - converged
      - iterations
      - readings
      - forecast
      - suspects
      properties:
        solver:
          $ref: '#/components/schemas/Solver'
        converged:
          type: boolean
          description: False when ADMM ran out of iterations, or could not meet the readings exactly.
        iterations:
          type: integer
          description: ADMM's iterations.
          minimum: 0
        readings:
          type: integer
          description: The number of readings used.
          minimum: 0
        forecast:
          type: boolean
          description: Whether the time lies after the last reading, so that the field follows the runs' schedule.
        suspects:
          type: array
          items:
            $ref: '#/components/schemas/SuspectReading'
          description: The readings that disagree with the others, worst first.
    Estimator:
      type: string
      description: One of the model's solvers, or a baseline.
      enum:
      - admm
      - kriging
      - pod-qdeim
      - random
      - persistence
      - mean
    Evaluated:
      type: object
      description: The answer to an [`Evaluation`].
      required:
      - regime
      - properties
      - units
      - tested
      - rows
      - warnings
      properties:
        regime:
          $ref: '#/components/schemas/Regime'
          description: Where the gauges were.
        properties:
          type: array
          items:
            type: string
          description: The properties that they read, or the quantities.
        units:
          type: object
          description: The unit of each property's RMSE, where it has one.
          additionalProperties:
            type:
            - string
            - 'null'
          propertyNames:
            type: string
        tested:
          type: array
          items:
            $ref: '#/components/schemas/TestedRun'
          description: What was tested on.
        rows:
          type: array
          items:
            $ref: '#/components/schemas/EvaluationRow'
          description: By solver, then by budget. Baselines that read nothing stand at every budget.
        warnings:
          type: array
          items:
            type: string
          description: What to know before trusting the rows.
    Evaluation:
      type: object
      description: Asks for the error on snapshots that the model has not seen. Every field has a default.
      properties:
        regime:
          oneOf:
          - $ref: '#/components/schemas/Regime'
            description: '`wells` by default, or `grid` where the dataset has no wells.'
          - type: 'null'
        budgets:
          type:
          - array
          - 'null'
          items:
            type: integer
            minimum: 0
          description: |-
            The numbers of wells or sensors to try. By default every number of up to 30 wells, and
            otherwise a ladder up to all wells, or to the dictionary's depth but at most 299 sensors.
            In the `records` regime, all wells by default.
        solvers:
          type:
          - array
          - 'null'
          items:
            $ref: '#/components/schemas/Estimator'
          description: The solvers and baselines, in the order of the rows; by default all that suit the regime.
        properties:
          type:
          - array
          - 'null'
          items:
            type: string
          description: |-
            The properties that gauges read; all by default. All of the model's are scored. In the
            `records` regime, the quantities; by default all but those that follow from others.
        noise:
          type:
          - object
          - 'null'
          description: |-
            The standard deviation of Gaussian noise on each property's readings, in its unit. Readings
            are exact by default. Kriging is told the noise, and where none is given assumes its
            default, as in a reconstruction. In the `records` regime it names quantities, and one that
            is left out has the noise that kriging assumes.
          additionalProperties:
            $ref: '#/components/schemas/Deviation'
          propertyNames:
            type: string
        relative_noise:
          type:
          - number
          - 'null'
          format: double
          description: |-
            Noise as in the authors' code, who use 0.1: a standard deviation of this share of each
            snapshot's largest reading, on the scale of [0, 1].
        use_time:
          type:
          - boolean
          - 'null'
          description: Whether kriging is told each snapshot's time; false by default.
        test_runs:
          type:
          - array
          - 'null'
          items:
            type: string
          description: |-
            The runs to test on: all steps of a run never seen, the held-out steps of any other. By
            default the training runs if they have such steps, and otherwise all other runs. In the
            `records` regime, a pooled model that has learnt all of them is tested on one run of each fold,
            or on the runs named, with that fold left out.
        steps:
          type:
          - array
          - 'null'
          items:
            type: integer
            minimum: 0
          description: Tests only these zero-based steps, which must be held out.
        run:
          type:
          - string
          - 'null'
          description: Tests only the member that learnt from this run; by default all members.
        subsets:
          type:
          - integer
          - 'null'
          description: |-
            How many random sets of gauges are drawn for each run and budget: 10 by default, or 3 in
            the `grid` and `records` regimes, and at most 1000.
          minimum: 0
        seed:
          type:
          - integer
          - 'null'
          format: int64
          description: Decides the random sets and the noise; 0 by default.
          minimum: 0
        per_run:
          type:
          - boolean
          - 'null'
          description: Gives a row for each run in place of the statistics over runs; false by default.
        admm:
          oneOf:
          - $ref: '#/components/schemas/Admm'
            description: The parameters of the ADMM solver.
          - type: 'null'
        clip:
          type:
          - boolean
          - 'null'
          description: Whether saturations are held between empty and full; by default as in a reconstruction.
      additionalProperties: false
    EvaluationRow:
      type: object
      description: |-
        One solver at one budget. Each metric is taken of each snapshot and averaged within a run; the
        statistics are over those means.
      required:
      - relative_error
      - ssim
      - psnr
      - rmse
      - properties
      - solver
      - budget
      - readings
      - spread
      - low
      - high
      - runs
      - snapshots
      - unconverged
      properties:
        relative_error:
          type: number
          format: double
          description: The Frobenius norm of the error over that of the truth; where the truth is all 0, the RMSE.
        ssim:
          type: number
          format: double
          description: The structural similarity, at most 1; for several properties, the mean of theirs.
        psnr:
          type: number
          format: double
          description: The peak signal-to-noise ratio in dB, at most 150.
        rmse:
          type: object
          description: Each property's root-mean-square error over the active cells, in its own unit.
          additionalProperties:
            type: number
            format: double
          propertyNames:
            type: string
        properties:
          type: object
          description: Of each property alone.
          additionalProperties:
            $ref: '#/components/schemas/Similarity'
          propertyNames:
            type: string
        solver:
          $ref: '#/components/schemas/Estimator'
          description: The solver or baseline.
        budget:
          type: integer
          description: The number of wells or sensors; in the `full` regime, of all readings.
          minimum: 0
        run:
          type:
          - string
          - 'null'
          description: With `per_run`, the run.
        readings:
          type: integer
          description: The most values that were read in a snapshot, or in the records up to one.
          minimum: 0
        spread:
          $ref: '#/components/schemas/Scores'
          description: The standard deviation over runs; 0 for one run.
        low:
          $ref: '#/components/schemas/Scores'
          description: The lower end of Student's 95 % interval of the mean; the mean itself for one run.
        high:
          $ref: '#/components/schemas/Scores'
          description: Its upper end.
        runs:
          type: integer
          description: The number of runs.
          minimum: 0
        snapshots:
          type: integer
          description: The number of fields that were scored.
          minimum: 0
        unconverged:
          type: integer
          description: Those of them on which the solver stopped before it converged.
          minimum: 0
    Exclusion:
      type: object
      description: Readings that are switched off, without being deleted.
      required:
      - well
      properties:
        well:
          type: string
          description: The well whose readings they are.
        quantity:
          type:
          - string
          - 'null'
          description: 'A well quantity or a property. Default: all of them.'
        from:
          oneOf:
          - $ref: '#/components/schemas/Time'
          - type: 'null'
        to:
          oneOf:
          - $ref: '#/components/schemas/Time'
          - type: 'null'
      additionalProperties: false
    Extent:
      type: object
      description: Where a dataset lies on the map.
      required:
      - map_unit
      - bounds
      properties:
        map_unit:
          $ref: '#/components/schemas/LengthUnit'
          description: The unit in which the map itself is drawn.
        bounds:
          $ref: '#/components/schemas/Bounds'
          description: In metres.
    Extra:
      type: string
      description: |-
        `std` is each cell's standard deviation, `coefficients` are the weights of the atoms, `wells`
        is what each well should show, and `volumes` are the mean pressure and each phase's volume.
        `fit` says whether the runs suit the readings.
      enum:
      - std
      - coefficients
      - wells
      - volumes
      - fit
    Field:
      type: object
      description: A field. Each property is flat, in C order (`i * J + j`), with null in masked cells.
      required:
      - shape
      - units
      - fields
      - summary
      - warnings
      properties:
        shape:
          type: array
          items:
            type: integer
            minimum: 0
          description: The grid's shape, the window's, or the number of listed cells.
        time:
          type:
          - number
          - 'null'
          format: double
          description: On the dataset's time axis, where it is known.
        baseline:
          type:
          - number
          - 'null'
          format: double
          description: 'Where the values are a change: the time since which, on the same axis.'
        units:
          type: object
          description: Each property's unit.
          additionalProperties:
            type:
            - string
            - 'null'
          propertyNames:
            type: string
        fields:
          type: object
          description: Each property's values, and those of a `chance` that was asked for.
          additionalProperties:
            type: array
            items:
              type:
              - number
              - 'null'
              format: float
          propertyNames:
            type: string
        std:
          type:
          - object
          - 'null'
          description: Their standard deviations, where `include` has `std`.
          additionalProperties:
            type: array
            items:
              type:
              - number
              - 'null'
              format: float
          propertyNames:
            type: string
        coefficients:
          type:
          - array
          - 'null'
          items:
            type: number
            format: double
          description: The weights of the dictionary's atoms, where `include` has `coefficients`.
        wells:
          oneOf:
          - $ref: '#/components/schemas/WellValues'
            description: What each well should show, where `include` has `wells`.
          - type: 'null'
        volumes:
          oneOf:
          - $ref: '#/components/schemas/Volumes'
            description: The mean pressure and each phase's volume, where `include` has `volumes`.
          - type: 'null'
        fit:
          oneOf:
          - $ref: '#/components/schemas/Fit'
            description: Whether the runs suit the readings, where `include` has `fit`.
          - type: 'null'
        summary:
          type: object
          description: Over all active cells, whatever the window.
          additionalProperties:
            $ref: '#/components/schemas/Summary'
          propertyNames:
            type: string
        diagnostics:
          oneOf:
          - $ref: '#/components/schemas/Diagnostics'
            description: Of a reconstruction.
          - type: 'null'
        warnings:
          type: array
          items:
            type: string
          description: Reasons to doubt this field.
      example:
        shape:
        - 2
        - 2
        units:
          pressure: bar
        fields:
          pressure:
          - null
          - 180.5
          - 178.0
          - 175.5
        summary:
          pressure:
            min: 175.5
            mean: 178.0
            max: 180.5
        diagnostics:
          solver: kriging
          converged: true
          iterations: 0
          readings: 2
          forecast: false
          suspects: []
        warnings: []
    File:
      type: string
      format: binary
      description: A file.
    Finding:
      type: object
      description: What the records show.
      required:
      - cause
      - wells
      - detail
      properties:
        cause:
          $ref: '#/components/schemas/FindingCause'
        wells:
          type: array
          items:
            type: string
          description: The wells that show it, worst first. There may be none.
        detail:
          type: string
          description: What was found, and what to do about it.
    FindingCause:
      type: string
      description: |-
        `gauge_bias` is a gauge or a meter that is always off, and `gauge_fault` one that is off for a
        while. With `controls` the wells were run otherwise than in the runs, and with `outside_runs` the
        reservoir behaves as no run does.
      enum:
      - gauge_bias
      - gauge_fault
      - controls
      - outside_runs
    Fit:
      type: object
      description: The records against the runs.
      required:
      - findings
      - gauges
      - surveys
      - runs
      properties:
        findings:
          type: array
          items:
            $ref: '#/components/schemas/Finding'
          description: The ways in which the field is unlike its runs. It is empty if the runs suit it.
        gauges:
          type: array
          items:
            $ref: '#/components/schemas/GaugeFit'
          description: A row for each gauge and meter.
        surveys:
          type: array
          items:
            $ref: '#/components/schemas/SurveyFit'
          description: A row for each survey.
        runs:
          type: array
          items:
            $ref: '#/components/schemas/RunFit'
          description: The runs, best first.
    Format:
      type: string
      description: |-
        The format of an answer. It overrides the Accept header. A generated client gets any format but
        JSON from the same route under `/v1/files`.
      enum:
      - json
      - binary
      - npy
      - hdf5
      - csv
      - png
      - grdecl
      - vtu
      - schedule
      - netcdf
    GaugeBias:
      type: object
      description: By how much a gauge reads too high.
      required:
      - value
      - std
      properties:
        value:
          type: number
          format: float
        std:
          type: number
          format: float
          description: Its standard deviation.
        unit:
          oneOf:
          - $ref: '#/components/schemas/Unit'
            description: The gauge's unit, or `fraction` for a meter, whose bias is a share of the true rate.
          - type: 'null'
    GaugeFit:
      type: object
      description: One gauge or meter against the runs.
      required:
      - quantity
      - readings
      - latest
      - inside_runs
      properties:
        well:
          type:
          - string
          - 'null'
          description: Null for a gauge in a cell.
        cell:
          type:
          - array
          - 'null'
          items:
            type: integer
            minimum: 0
          description: The cell of a gauge that is in no well.
        quantity:
          type: string
          description: A quantity or a property.
        unit:
          oneOf:
          - $ref: '#/components/schemas/Unit'
            description: The unit of `latest` and of the errors.
          - type: 'null'
        readings:
          type: integer
          description: The number of its readings that were compared with the runs.
          minimum: 0
        latest:
          type: number
          format: float
          description: The last of those, with any offset that is declared. A rate is per calendar day.
        inside_runs:
          type: number
          format: float
          description: The share of them within the runs' range, give or take their noise.
        bias:
          oneOf:
          - $ref: '#/components/schemas/GaugeBias'
            description: By how much it reads too high. Null unless it is a pressure gauge or a meter among well records.
          - type: 'null'
        error:
          type:
          - number
          - 'null'
          format: float
          description: The error of predicting its readings in the last quarter of the time from all earlier ones.
        error_without_readings:
          type:
          - number
          - 'null'
          format: float
          description: The error of the runs' mean on the same readings.
    Geometry:
      type: object
      description: |-
        Where the active cells lie. A point is `[east, north, depth]` on the map. Each list follows
        `cells`, and is null where the dataset lacks it or it is not asked for.
      required:
      - shape
      - unit
      - cells
      properties:
        shape:
          type: array
          items:
            type: integer
            minimum: 0
          description: The grid's.
        unit:
          $ref: '#/components/schemas/LengthUnit'
          description: The unit of the coordinates in this answer.
        map_unit:
          oneOf:
          - $ref: '#/components/schemas/LengthUnit'
            description: The unit in which the map itself is drawn.
          - type: 'null'
        bounds:
          oneOf:
          - $ref: '#/components/schemas/Bounds'
            description: Of all active cells.
          - type: 'null'
        cells:
          type: array
          items:
            type: array
            items:
              type: integer
              minimum: 0
          description: The active ones of the cells asked for, as `[i, j]` or `[i, j, layer]`.
        corners:
          type:
          - array
          - 'null'
          items:
            type: array
            items:
              type: array
              items:
                type: number
                format: double
          description: Eight points. Corner `di + 2 dj + 4 dk` is on the far side along each axis whose `d` is 1.
        centres:
          type:
          - array
          - 'null'
          items:
            type: array
            items:
              type: number
              format: double
          description: The mean of the corners.
        footprints:
          type:
          - array
          - 'null'
          items:
            type: array
            items:
              type: array
              items:
                type: number
                format: double
          description: 'The outline seen from above, at mid-depth: a ring of four `[east, north]`.'
        pore_volumes:
          type:
          - array
          - 'null'
          items:
            type: number
            format: float
          description: In m3; the mean over the runs.
        regions:
          type:
          - array
          - 'null'
          items:
            type: integer
            format: int32
          description: FIPNUM, or the array `region`.
    Health:
      type: object
      required:
      - status
      - version
      properties:
        status:
          type: string
          description: Always `ok`.
        version:
          type: string
          description: The release.
    HeldOut:
      type: string
      description: What a cross-validation held out.
      enum:
      - runs
      - last_steps
    Inactive:
      type: string
      description: What becomes of inactive cells.
      enum:
      - mask
      - zeros
    Installed:
      type: object
      description: A gauge or a meter that is there already, or a survey that was made.
      properties:
        well:
          type:
          - string
          - 'null'
          description: The well's name.
          default: null
        cell:
          type:
          - array
          - 'null'
          items:
            type: integer
            minimum: 0
          description: The cell.
          default: null
        property:
          type:
          - string
          - 'null'
          description: 'What it measures. Default: each property that can be measured.'
          default: null
        quantity:
          oneOf:
          - $ref: '#/components/schemas/Quantity'
            description: What a well's meter measures.
          - type: 'null'
          default: null
        time:
          oneOf:
          - $ref: '#/components/schemas/Moment'
            description: Alone, this is the time of a survey such as `survey` describes.
          - type: 'null'
          default: null
      additionalProperties: false
    Job:
      type: object
      description: A training or a study.
      required:
      - id
      - kind
      - state
      - progress
      properties:
        id:
          type: string
        kind:
          type: string
          description: What it does, such as `training`.
        state:
          $ref: '#/components/schemas/JobState'
        progress:
          type: number
          format: double
          description: From 0 to 1.
        stage:
          type:
          - string
          - 'null'
          description: While a training runs, what it is doing.
        result:
          type:
          - string
          - 'null'
          description: Once it has succeeded, the path of what it made.
        error:
          oneOf:
          - $ref: '#/components/schemas/Problem'
            description: Once it has failed, why.
          - type: 'null'
    JobState:
      type: string
      description: Where a job stands.
      enum:
      - queued
      - running
      - succeeded
      - failed
      - cancelled
    Jobs:
      type: object
      required:
      - jobs
      properties:
        jobs:
          type: array
          items:
            $ref: '#/components/schemas/Job'
    Layers:
      oneOf:
      - type: string
        enum:
        - all
        - average
      - type: integer
        minimum: 0
      description: Keeps `all` layers (the default), takes their `average` by pore volume, or takes the one with this zero-based index.
    LeftOut:
      type: object
      description: The held-out error when all wells but some are read.
      required:
      - relative_error
      - change
      - low
      - high
      - rmse_change
      properties:
        relative_error:
          type: number
          format: double
          description: The relative error, averaged over runs.
        change:
          type: number
          format: double
          description: 'How far that is above the error with all wells: positive if those left out help.'
        low:
          type: number
          format: double
          description: The lower end of the change's 95 % interval over runs; the change itself for one run.
        high:
          type: number
          format: double
          description: Its upper end.
        rmse_change:
          type: object
          description: The change in each property's RMSE, in its unit.
          additionalProperties:
            type: number
            format: double
          propertyNames:
            type: string
    LengthUnit:
      type: string
      description: The unit of a map's coordinates.
      enum:
      - m
      - ft
      - cm
    MemberDescription:
      type: object
      description: The sizes and errors of one member of a model.
      required:
      - depth
      - ranks
      - relative_error
      - scaling
      - trained_on
      - default_noise
      properties:
        run:
          type:
          - string
          - 'null'
          description: Its run; none when pooled.
        depth:
          type: integer
          description: The number of atoms.
          minimum: 0
        ranks:
          type: array
          items:
            type: integer
            minimum: 0
          description: The ranks of `[i, j, (layer,) property, time]`; when pooled, the largest over the runs.
        relative_error:
          type: number
          format: double
          description: The relative error of the truncation; when pooled, the largest over the runs.
        scaling:
          type: array
          items:
            $ref: '#/components/schemas/PropertyScale'
          description: The values that each property's 0 and 1 stand for.
        trained_on:
          type: array
          items:
            $ref: '#/components/schemas/TrainedRun'
          description: The runs that it learnt from.
        default_noise:
          type: object
          description: The standard deviation that kriging assumes of a reading that comes without one.
          additionalProperties:
            type: number
            format: double
          propertyNames:
            type: string
        cross_validation:
          oneOf:
          - $ref: '#/components/schemas/CrossValidation'
            description: The error to expect of kriging; none for a single run of fewer than three steps.
          - type: 'null'
    Model:
      type: object
      description: A trained model.
      required:
      - shape
      - properties
      - wells
      - default_solver
      - settings
      - members
      - warnings
      - name
      - dataset
      - cached
      properties:
        shape:
          type: array
          items:
            type: integer
            minimum: 0
          description: '`[I, J]` or `[I, J, layers]`.'
        properties:
          type: array
          items:
            $ref: '#/components/schemas/Property'
          description: The properties, in the order of a field and of a `well_vector`.
        wells:
          type: array
          items:
            $ref: '#/components/schemas/Well'
          description: The wells, in the order of a `well_vector`.
        default_solver:
          $ref: '#/components/schemas/Solver'
          description: The solver of a request that names none.
        settings:
          $ref: '#/components/schemas/Settings'
        members:
          type: array
          items:
            $ref: '#/components/schemas/MemberDescription'
          description: One for each run, or one in all when pooled.
        warnings:
          type: array
          items:
            type: string
          description: What was odd about the training.
        name:
          type: string
          description: The name that it was trained under.
        dataset:
          type: string
          description: The dataset that it was trained on.
        cached:
          type: boolean
          description: Whether this request found the model stored, and so fitted nothing.
    Models:
      type: object
      required:
      - models
      properties:
        models:
          type: array
          items:
            $ref: '#/components/schemas/Model'
    Moment:
      oneOf:
      - type: number
        format: double
        description: A number on the time axis.
      - type: string
        description: An ISO 8601 date, with no zone.
      description: A number on the dataset's time axis, or a date where the dataset has a start date.
    Monitor:
      type: object
      description: A real field that is being watched.
      required:
      - name
      - model
      - model_version
      - dataset
      - revision
      - readings
      - surveys
      - volumes
      - warnings
      properties:
        run:
          type:
          - string
          - 'null'
          description: The run whose member to use; needed only where the model has several.
        noise:
          type: object
          description: The readings' standard deviation, by property or quantity.
          additionalProperties:
            $ref: '#/components/schemas/NoiseLevel'
          propertyNames:
            type: string
        units:
          type: object
          description: The unit of the readings, the noise and the answers, by property or quantity.
          additionalProperties:
            $ref: '#/components/schemas/Unit'
          propertyNames:
            type: string
        offsets:
          type: object
          description: What is added to a gauge's readings, by well and quantity, in the unit that `units` gives.
          additionalProperties:
            type: object
            additionalProperties:
              $ref: '#/components/schemas/Offset'
            propertyNames:
              type: string
          propertyNames:
            type: string
        exclude:
          type: array
          items:
            $ref: '#/components/schemas/Exclusion'
          description: Readings that stay stored, but are not used.
        tags:
          type: object
          description: What a historian's names in a table stand for.
          additionalProperties:
            $ref: '#/components/schemas/Tag'
          propertyNames:
            type: string
        period:
          oneOf:
          - $ref: '#/components/schemas/Period'
            description: The time that a table's volumes cover, where neither it nor the request says.
          - type: 'null'
        stamp:
          oneOf:
          - $ref: '#/components/schemas/Stamp'
            description: The end of its period at which a table's row is dated, unless the request says.
          - type: 'null'
        columns:
          type: object
          description: 'What the columns of these titles hold, such as `{"Qo": "oil volume (stb)", "Code": "ignore"}`.'
          additionalProperties:
            type: string
          propertyNames:
            type: string
        reject_suspects:
          type: boolean
          description: 'Leaves out the readings that disagree with the others. Default: false.'
        name:
          type: string
          description: The name that it was set up under.
        model:
          type: string
          description: The model that reads it.
        model_version:
          type: string
          description: Changes when the model is retrained.
        dataset:
          type: string
          description: The model's dataset.
        revision:
          type: integer
          format: int64
          description: Rises with every change to the monitor, its readings or its surveys.
        readings:
          type: integer
          format: int64
          description: The number of readings stored.
        surveys:
          type: integer
          format: int64
          description: The number of surveys stored.
        first_time:
          type:
          - number
          - 'null'
          format: double
          description: The time of the first reading, not counting those too far from the runs for the model to use.
        last_time:
          type:
          - number
          - 'null'
          format: double
          description: The time of the latest reading, not counting those too far from the runs for the model to use.
        horizon:
          type:
          - number
          - 'null'
          format: double
          description: The last time of the dataset's runs, and so of a forecast.
        start_date:
          type:
          - string
          - 'null'
          format: date
          description: The date of time 0, where the dataset has one.
        volumes:
          type: boolean
          description: Whether the dataset has pore volumes, and so its series has volumes.
        warnings:
          type: array
          items:
            type: string
          description: Says so if some readings lie before the runs or after them.
    MonitorChange:
      type: object
      description: Each member that is given replaces the monitor's whole; null restores the default.
      properties:
        model:
          type:
          - string
          - 'null'
          description: Another model. The readings stay.
        run:
          type:
          - string
          - 'null'
          description: The run whose member to use.
        noise:
          type:
          - object
          - 'null'
          description: The readings' standard deviation, by property or quantity.
          additionalProperties:
            $ref: '#/components/schemas/NoiseLevel'
          propertyNames:
            type: string
        units:
          type:
          - object
          - 'null'
          description: The unit of later readings, of the noise and of the answers, by property or quantity.
          additionalProperties:
            $ref: '#/components/schemas/Unit'
          propertyNames:
            type: string
        offsets:
          type:
          - object
          - 'null'
          description: What is added to a gauge's readings, the earlier too, by well and quantity.
          additionalProperties:
            type: object
            additionalProperties:
              $ref: '#/components/schemas/Offset'
            propertyNames:
              type: string
          propertyNames:
            type: string
        exclude:
          type:
          - array
          - 'null'
          items:
            $ref: '#/components/schemas/Exclusion'
          description: Readings that stay stored, but are not used.
        tags:
          type:
          - object
          - 'null'
          description: What a historian's names in later tables stand for.
          additionalProperties:
            $ref: '#/components/schemas/Tag'
          propertyNames:
            type: string
        period:
          oneOf:
          - $ref: '#/components/schemas/Period'
            description: The time that the volumes of later tables cover.
          - type: 'null'
        stamp:
          oneOf:
          - $ref: '#/components/schemas/Stamp'
            description: The end of its period at which a later table's row is dated.
          - type: 'null'
        columns:
          type:
          - object
          - 'null'
          description: What the columns of these titles hold in later tables.
          additionalProperties:
            type: string
          propertyNames:
            type: string
        reject_suspects:
          type:
          - boolean
          - 'null'
          description: Leaves out the readings that disagree with the others.
    MonitorFit:
      type: object
      description: A monitor's readings up to a time, against the runs.
      required:
      - findings
      - gauges
      - surveys
      - runs
      - time
      - warnings
      properties:
        findings:
          type: array
          items:
            $ref: '#/components/schemas/Finding'
          description: The ways in which the field is unlike its runs. It is empty if the runs suit it.
        gauges:
          type: array
          items:
            $ref: '#/components/schemas/GaugeFit'
          description: A row for each gauge and meter.
        surveys:
          type: array
          items:
            $ref: '#/components/schemas/SurveyFit'
          description: A row for each survey.
        runs:
          type: array
          items:
            $ref: '#/components/schemas/RunFit'
          description: The runs, best first.
        time:
          type: number
          format: double
          description: On the dataset's time axis.
        warnings:
          type: array
          items:
            type: string
          description: What was left out, and reasons to doubt the rest.
    MonitorProduction:
      type: object
      description: Rates and totals at the surface.
      required:
      - production
      - warnings
      properties:
        production:
          type: array
          items:
            $ref: '#/components/schemas/ProductionRow'
          description: In the order of time.
        warnings:
          type: array
          items:
            type: string
          description: What was left out, and reasons to doubt the rest.
    MonitorReadings:
      type: object
      description: Readings at any times.
      required:
      - snapshots
      properties:
        snapshots:
          type: array
          items:
            $ref: '#/components/schemas/Snapshot'
          description: The readings at each time, which each must give.
    MonitorRequest:
      type: object
      description: A monitor to set up.
      required:
      - name
      - model
      properties:
        name:
          type: string
          description: The monitor's name.
        model:
          type: string
          description: The model that is to read it.
        run:
          type:
          - string
          - 'null'
          description: The run whose member to use; needed only where the model has several.
        noise:
          type: object
          description: The readings' standard deviation, by property or quantity.
          additionalProperties:
            $ref: '#/components/schemas/NoiseLevel'
          propertyNames:
            type: string
        units:
          type: object
          description: The unit of the readings, the noise and the answers, by property or quantity.
          additionalProperties:
            $ref: '#/components/schemas/Unit'
          propertyNames:
            type: string
        offsets:
          type: object
          description: What is added to a gauge's readings, by well and quantity, in the unit that `units` gives.
          additionalProperties:
            type: object
            additionalProperties:
              $ref: '#/components/schemas/Offset'
            propertyNames:
              type: string
          propertyNames:
            type: string
        exclude:
          type: array
          items:
            $ref: '#/components/schemas/Exclusion'
          description: Readings that stay stored, but are not used.
        tags:
          type: object
          description: What a historian's names in a table stand for.
          additionalProperties:
            $ref: '#/components/schemas/Tag'
          propertyNames:
            type: string
        period:
          oneOf:
          - $ref: '#/components/schemas/Period'
            description: The time that a table's volumes cover, where neither it nor the request says.
          - type: 'null'
        stamp:
          oneOf:
          - $ref: '#/components/schemas/Stamp'
            description: The end of its period at which a table's row is dated, unless the request says.
          - type: 'null'
        columns:
          type: object
          description: 'What the columns of these titles hold, such as `{"Qo": "oil volume (stb)", "Code": "ignore"}`.'
          additionalProperties:
            type: string
          propertyNames:
            type: string
        reject_suspects:
          type: boolean
          description: 'Leaves out the readings that disagree with the others. Default: false.'
      additionalProperties: false
    MonitorSeries:
      type: object
      description: A monitor over time.
      required:
      - units
      - series
      - warnings
      properties:
        units:
          type: object
          description: The unit of each property and volume.
          additionalProperties:
            type:
            - string
            - 'null'
          propertyNames:
            type: string
        series:
          type: array
          items:
            $ref: '#/components/schemas/SeriesRow'
          description: In the order of time.
        warnings:
          type: array
          items:
            type: string
          description: Reasons to doubt the last row.
    MonitorSurvey:
      type: object
      description: A survey that a monitor has.
      required:
      - id
      - time
      - property
      - resolution
      - points
      - used
      - warnings
      properties:
        id:
          type: string
          description: The same for all surveys of one time, baseline, property and layers.
        time:
          type: number
          format: double
          description: On the dataset's time axis.
        date:
          type:
          - string
          - 'null'
          description: The same as a date and time, where the dataset has a start date.
        baseline:
          type:
          - number
          - 'null'
          format: double
          description: The time since which the map shows the change; null for a map of the property itself.
        baseline_date:
          type:
          - string
          - 'null'
          description: The same as a date and time.
        property:
          type: string
          description: What was mapped.
        unit:
          oneOf:
          - $ref: '#/components/schemas/Unit'
            description: The unit of the values and the noise.
          - type: 'null'
        layers:
          type:
          - array
          - 'null'
          items:
            type: integer
            minimum: 0
          description: The first layer and the one after the last; null for all.
          maxItems: 2
          minItems: 2
        noise:
          type:
          - number
          - 'null'
          format: double
          description: The standard deviation of one bin; null for the default.
        resolution:
          $ref: '#/components/schemas/Resolution'
        points:
          type: integer
          description: The number of defined values that were sent.
          minimum: 0
        bins:
          type:
          - integer
          - 'null'
          description: The number of bins in which it is averaged; null if it does not fit the present model.
          minimum: 0
        used:
          type: boolean
          description: Whether the estimates draw on it. If not, a warning says why.
        warnings:
          type: array
          items:
            type: string
          description: Reasons to doubt it.
    MonitorSurveyMap:
      type: object
      description: A survey, with its map on the model's grid.
      required:
      - id
      - time
      - property
      - resolution
      - points
      - used
      - warnings
      - shape
      - values
      properties:
        id:
          type: string
          description: The same for all surveys of one time, baseline, property and layers.
        time:
          type: number
          format: double
          description: On the dataset's time axis.
        date:
          type:
          - string
          - 'null'
          description: The same as a date and time, where the dataset has a start date.
        baseline:
          type:
          - number
          - 'null'
          format: double
          description: The time since which the map shows the change; null for a map of the property itself.
        baseline_date:
          type:
          - string
          - 'null'
          description: The same as a date and time.
        property:
          type: string
          description: What was mapped.
        unit:
          oneOf:
          - $ref: '#/components/schemas/Unit'
            description: The unit of the values and the noise.
          - type: 'null'
        layers:
          type:
          - array
          - 'null'
          items:
            type: integer
            minimum: 0
          description: The first layer and the one after the last; null for all.
          maxItems: 2
          minItems: 2
        noise:
          type:
          - number
          - 'null'
          format: double
          description: The standard deviation of one bin; null for the default.
        resolution:
          $ref: '#/components/schemas/Resolution'
        points:
          type: integer
          description: The number of defined values that were sent.
          minimum: 0
        bins:
          type:
          - integer
          - 'null'
          description: The number of bins in which it is averaged; null if it does not fit the present model.
          minimum: 0
        used:
          type: boolean
          description: Whether the estimates draw on it. If not, a warning says why.
        warnings:
          type: array
          items:
            type: string
          description: Reasons to doubt it.
        shape:
          type: array
          items:
            type: integer
            minimum: 0
          description: The number of the grid's cells along i and along j.
          maxItems: 2
          minItems: 2
        values:
          type: array
          items:
            type:
            - number
            - 'null'
            format: float
          description: The value in each column, flat over `[i, j]`; null where nothing was seen.
    MonitorSurveys:
      type: object
      required:
      - surveys
      properties:
        surveys:
          type: array
          items:
            $ref: '#/components/schemas/MonitorSurvey'
          description: In the order of time.
    MonitorWells:
      type: object
      description: Measured against expected.
      required:
      - wells
      - warnings
      properties:
        wells:
          type: array
          items:
            $ref: '#/components/schemas/WellRow'
          description: In the order of time.
        warnings:
          type: array
          items:
            type: string
          description: What was left out, and reasons to doubt the rest.
    Monitors:
      type: object
      required:
      - monitors
      properties:
        monitors:
          type: array
          items:
            $ref: '#/components/schemas/Monitor'
    NewSurveys:
      type: object
      description: Surveys for a monitor to keep.
      required:
      - surveys
      properties:
        surveys:
          type: array
          items:
            $ref: '#/components/schemas/Survey'
          description: Each replaces a stored one of the same time, baseline, property and layers.
      additionalProperties: false
    NoiseLevel:
      oneOf:
      - type: number
        format: double
      - $ref: '#/components/schemas/RelativeNoise'
      description: 'A standard deviation: a number, or a share of each reading with a minimum.'
    NoisyReading:
      type: object
      description: A reading with its own noise.
      required:
      - value
      properties:
        value:
          type:
          - number
          - 'null'
          format: double
          description: Null for a gauge that is down.
        noise:
          type:
          - number
          - 'null'
          format: double
          description: Its standard deviation.
      additionalProperties: false
    NumberOrText:
      oneOf:
      - type: number
      - type: string
    Offset:
      oneOf:
      - type: number
        format: double
      - $ref: '#/components/schemas/UncertainOffset'
      description: 'What is added to a gauge''s readings: a number, or a number with its standard deviation.'
    Outline:
      type: object
      description: 'A dataset''s sizes and names: enough to check settings without loading its values.'
      required:
      - shape
      - active_cells
      - properties
      - runs
      properties:
        shape:
          type: array
          items:
            type: integer
            minimum: 0
          description: '`[I, J]` or `[I, J, layers]`.'
        active_cells:
          type: integer
          description: The number of active cells.
          minimum: 0
        properties:
          type: array
          items:
            $ref: '#/components/schemas/Property'
          description: The properties, in the order of a field.
        runs:
          type: array
          items:
            $ref: '#/components/schemas/RunOutline'
          description: The runs.
    Outlines:
      type: object
      description: What it takes to draw a field as a map.
      properties:
        shapes:
          oneOf:
          - $ref: '#/components/schemas/Shapes'
            description: Null where the dataset has no geometry.
          - type: 'null'
        pore_volumes:
          type:
          - array
          - 'null'
          items:
            type: number
            format: float
          description: |-
            With `layer=all`, where the dataset has them: each cell's in m3, flat as a field is, and 0 in
            masked cells.
    Percentiles:
      type: object
      description: They are named by size, because the industry's P90 is the low case.
      required:
      - low
      - mid
      - high
      properties:
        low:
          type: number
          format: double
          description: The 10th.
        mid:
          type: number
          format: double
          description: The 50th.
        high:
          type: number
          format: double
          description: The 90th.
        unit:
          type:
          - string
          - 'null'
          description: '`m3`, or the unit of the dataset''s pressure.'
    Period:
      type: string
      description: The time that a row's volumes cover. `previous` is the time since the well's row before.
      enum:
      - day
      - week
      - month
      - quarter
      - year
      - previous
    Pick:
      type: object
      description: One place to measure.
      required:
      - rank
      - cell
      - chosen_by
      - cost
      - expected_error
      properties:
        rank:
          type: integer
          description: Its place in the order, from 1.
          minimum: 0
        well:
          type:
          - string
          - 'null'
          description: The well, where it is one.
        cell:
          type: array
          items:
            type: integer
            minimum: 0
          description: The cell; of a well, its first connection.
        property:
          type:
          - string
          - 'null'
          description: What a sensor measures.
        properties:
          type:
          - array
          - 'null'
          items:
            type: string
          description: What is measured in a well.
        quantity:
          oneOf:
          - $ref: '#/components/schemas/Quantity'
            description: What a meter measures.
          - type: 'null'
        chosen_by:
          $ref: '#/components/schemas/ChosenBy'
          description: Why it is here.
        cost:
          type: number
          format: double
          description: What it costs.
        expected_error:
          type: object
          description: Each property's expected RMSE over the active cells, with this pick and those before it.
          additionalProperties:
            type: number
            format: double
          propertyNames:
            type: string
    PivotNorm:
      type: string
      description: The norm of a residual by which the next sensor is chosen.
      enum:
      - l1
      - l2
    Placed:
      type: object
      description: Places to measure, in the order chosen.
      required:
      - prior_error
      - total_cost
      - warnings
      properties:
        sensors:
          type:
          - array
          - 'null'
          items:
            $ref: '#/components/schemas/Pick'
          description: The picks among the grid.
        wells:
          type:
          - array
          - 'null'
          items:
            $ref: '#/components/schemas/Pick'
          description: The picks among the wells.
        meters:
          type:
          - array
          - 'null'
          items:
            $ref: '#/components/schemas/Pick'
          description: The picks among meters.
        surveys:
          type:
          - array
          - 'null'
          items:
            $ref: '#/components/schemas/SurveyPick'
          description: The picks among surveys.
        prior_error:
          type: object
          description: Each property's expected RMSE before the first pick.
          additionalProperties:
            type: number
            format: double
          propertyNames:
            type: string
        total_cost:
          type: number
          format: double
          description: The cost of all picks.
        warnings:
          type: array
          items:
            type: string
          description: Reasons to doubt the answer.
    Placement:
      type: object
      description: What to measure and where, and under which constraints. All may be combined.
      properties:
        run:
          type:
          - string
          - 'null'
          description: The run whose sub-model to use; needed only where the model has several.
          default: null
        among:
          $ref: '#/components/schemas/Among'
          description: What to choose among.
          default: grid
        budget:
          type:
          - integer
          - 'null'
          description: |-
            How many picks, the installed among them. Default: every well or survey, or ten meters or
            entries of the grid beyond those installed.
          default: null
          minimum: 0
        method:
          $ref: '#/components/schemas/Ranking'
          description: How to rank.
          default: error
        properties:
          type:
          - array
          - 'null'
          items:
            type: string
          description: 'The properties that can be measured. Default: all.'
          default: null
        quantities:
          type:
          - array
          - 'null'
          items:
            $ref: '#/components/schemas/Quantity'
          description: 'What a well''s meters may be of. Default: the pressures and the phases'' rates that the runs have.'
          default: null
        time:
          oneOf:
          - $ref: '#/components/schemas/Moment'
            description: 'Among meters or surveys, when the field is wanted. Default: at the end of the runs.'
          - type: 'null'
          default: null
        since:
          oneOf:
          - $ref: '#/components/schemas/Moment'
            description: 'When a new meter would begin to be read. Default: at the start of the runs, as installed ones are.'
          - type: 'null'
          default: null
        survey:
          oneOf:
          - $ref: '#/components/schemas/PlannedSurvey'
            description: What a survey would be like.
          - type: 'null'
          default: null
        times:
          type: array
          items:
            $ref: '#/components/schemas/Moment'
          description: The times at which a survey could be made.
          default: []
        noise:
          type: object
          description: 'The standard deviation of a reading of each property or quantity. Default: the model''s.'
          default: {}
          additionalProperties:
            type: number
            format: double
          propertyNames:
            type: string
        time_known:
          type: boolean
          description: Whether readings will come with their time.
          default: false
        installed:
          type: array
          items:
            $ref: '#/components/schemas/Installed'
          description: |-
            Gauges that are there already. They come first, cost nothing, need not be in an allowed
            place, and count towards the budget, the quotas and the spacing of later picks.
          default: []
        allowed:
          type: array
          items:
            $ref: '#/components/schemas/Region'
          description: A pick must lie in one of these, if any are given.
          default: []
        forbidden:
          type: array
          items:
            $ref: '#/components/schemas/Region'
          description: No pick may lie in any of these.
          default: []
        quotas:
          type: array
          items:
            $ref: '#/components/schemas/Quota'
          description: Bounds on the number of picks in regions.
          default: []
        min_spacing:
          type:
          - number
          - 'null'
          format: double
          description: The least distance between picks on the map, in cells.
          default: null
        min_distance:
          type:
          - number
          - 'null'
          format: double
          description: The same in metres, where the dataset has geometry. Give one of the two.
          default: null
        costs:
          type: array
          items:
            $ref: '#/components/schemas/Cost'
          description: |-
            What a pick costs: that of the last region here that holds it, or else 1. Picks are ranked
            by their worth per cost.
          default: []
        max_cost:
          type:
          - number
          - 'null'
          format: double
          description: The most that all picks may cost together.
          default: null
      additionalProperties: false
    PlannedSurvey:
      type: object
      description: A survey without its values.
      required:
      - property
      properties:
        time:
          oneOf:
          - $ref: '#/components/schemas/Moment'
            description: When it would be made, if the request has no `times`.
          - type: 'null'
        property:
          type: string
          description: What would be mapped.
        baseline:
          oneOf:
          - $ref: '#/components/schemas/Moment'
            description: With this, the map is of the change since then.
          - type: 'null'
        layers:
          type:
          - array
          - 'null'
          items:
            type: integer
            minimum: 0
          description: 'The first layer and the one after the last, from 0. Default: all.'
          maxItems: 2
          minItems: 2
        noise:
          type:
          - number
          - 'null'
          format: double
          description: |-
            The standard deviation of one bin. Default: 0.05 for a saturation, and otherwise 5 % of the
            trained range.
        resolution:
          oneOf:
          - $ref: '#/components/schemas/Resolution'
            description: 'Default: three cells.'
          - type: 'null'
      additionalProperties: false
    Preset:
      type: string
      description: A named group of settings.
      enum:
      - published
    Problem:
      type: object
      description: What went wrong, as in RFC 9457.
      required:
      - type
      - title
      - status
      - detail
      properties:
        type:
          type: string
          description: 'Always `about:blank`: the status tells the kind.'
        title:
          type: string
          description: The name of the status.
        status:
          type: integer
          format: int32
          description: The HTTP status.
          minimum: 0
        detail:
          type: string
          description: What is wrong, and what to do about it.
      example:
        type: about:blank
        title: Unprocessable Entity
        status: 422
        detail: 'wells: unknown well "p1"; did you mean "P1"? Known: P1, P2, I1'
    ProductionRow:
      type: object
      description: One quantity of a well or of the field, at one time. It is made from all readings, later ones too.
      required:
      - time
      - quantity
      - low
      - mid
      - high
      - forecast
      properties:
        time:
          type: number
          format: double
          description: On the dataset's time axis.
        date:
          type:
          - string
          - 'null'
          description: The same as a date and time, where the dataset has a start date.
        well:
          type:
          - string
          - 'null'
          description: Null for the whole field.
        quantity:
          $ref: '#/components/schemas/Quantity'
          description: A rate per calendar day, a ratio, or a total since the start of the runs.
        unit:
          oneOf:
          - $ref: '#/components/schemas/Unit'
            description: The unit of the four numbers.
          - type: 'null'
        low:
          type: number
          format: float
          description: The 10th percentile.
        mid:
          type: number
          format: float
          description: The 50th percentile.
        high:
          type: number
          format: float
          description: The 90th percentile.
        measured:
          type:
          - number
          - 'null'
          format: float
          description: What the readings say, or null where they do not cover this time.
        forecast:
          type: boolean
          description: Whether the time lies after the monitor's latest reading.
    Property:
      type: object
      description: A quantity that has a value in every active cell.
      required:
      - name
      properties:
        name:
          type: string
          description: '`pressure`, `oil_saturation`, `water_saturation`, `gas_saturation`, or any other name.'
        unit:
          oneOf:
          - $ref: '#/components/schemas/Unit'
            description: The unit of its values; none for a quantity that is neither a pressure nor a ratio.
          - type: 'null'
    PropertyScale:
      type: object
      description: The span of a property in training.
      required:
      - property
      - minimum
      - maximum
      properties:
        property:
          type: string
          description: The property's name.
        minimum:
          type: number
          format: double
          description: Its least value.
        maximum:
          type: number
          format: double
          description: Its greatest value.
    Quantity:
      type: string
      description: Something that has a value for a well. Rates are at the surface.
      enum:
      - bhp
      - thp
      - oil_rate
      - water_rate
      - gas_rate
      - liquid_rate
      - water_cut
      - gas_oil_ratio
      - water_injection_rate
      - gas_injection_rate
      - uptime
      - oil_total
      - water_total
      - gas_total
      - water_injection_total
      - gas_injection_total
    Quota:
      type: object
      description: Bounds on the number of picks in a region.
      required:
      - region
      properties:
        region:
          $ref: '#/components/schemas/Region'
          description: Where.
        at_least:
          type:
          - integer
          - 'null'
          description: No fewer than this.
          minimum: 0
        at_most:
          type:
          - integer
          - 'null'
          description: No more than this.
          minimum: 0
        exactly:
          type:
          - integer
          - 'null'
          description: Neither fewer nor more.
          minimum: 0
      additionalProperties: false
    Ranking:
      type: string
      description: How a placement ranks.
      enum:
      - error
      - qr
    ReadOptions:
      type: object
      description: How to read the files, where they do not say.
      properties:
        axes:
          type:
          - array
          - 'null'
          items:
            $ref: '#/components/schemas/ArrayAxis'
          description: What each axis of the arrays is, such as `["run", "i", "j", "time"]`.
          default: null
        variables:
          type: object
          description: The properties to read, each with its path in the file or its restart keyword.
          default: {}
          additionalProperties:
            type: string
          propertyNames:
            type: string
        layers:
          $ref: '#/components/schemas/Layers'
          default: all
        index_base:
          type: integer
          description: 'The index of the first cell in the wells file: 0, the default, or 1.'
          default: 0
          minimum: 0
        units:
          type: object
          description: The unit that a property's or a quantity's values are in. It overrides the file's, and converts nothing.
          default: {}
          additionalProperties:
            $ref: '#/components/schemas/Unit'
          propertyNames:
            type: string
        start_date:
          type:
          - string
          - 'null'
          format: date
          description: The date of time 0. It overrides the file's.
          default: null
        keep_zeros:
          type: boolean
          description: 'Takes zeros as values, never as the mark of an inactive cell. Default: false.'
          default: false
        encoding:
          type:
          - string
          - 'null'
          description: 'The code page of a wells file that is not Unicode. Default: `windows-1252`.'
          default: null
        active:
          $ref: '#/components/schemas/ActiveCells'
          default: all
        iteration:
          oneOf:
          - $ref: '#/components/schemas/NumberOrText'
            description: 'Where the runs lie in folders such as `iter-0`: the number or name of the one to read, or `all`. Default: the last.'
          - type: 'null'
          default: null
        steps:
          oneOf:
          - $ref: '#/components/schemas/Steps'
          - type: 'null'
          default: null
        from:
          oneOf:
          - $ref: '#/components/schemas/NumberOrText'
            description: Leaves out the steps before this date, or this day of their run.
          - type: 'null'
          default: null
        to:
          oneOf:
          - $ref: '#/components/schemas/NumberOrText'
            description: Leaves out the steps after this date, or this day of their run.
          - type: 'null'
          default: null
      additionalProperties: false
    Reading:
      oneOf:
      - type: number
        format: double
      - $ref: '#/components/schemas/NoisyReading'
      - type: 'null'
        default: null
      description: A number, a number with its own noise, or null for a gauge that is down.
    ReadingRow:
      type: object
      description: A stored reading.
      required:
      - time
      - quantity
      - value
      properties:
        time:
          type: number
          format: double
          description: On the dataset's time axis.
        date:
          type:
          - string
          - 'null'
          description: The same as a date and time, where the dataset has a start date.
        well:
          type:
          - string
          - 'null'
          description: Null for a reading in a cell.
        cell:
          type:
          - array
          - 'null'
          items:
            type: integer
            minimum: 0
          description: Of a reading in a cell.
        quantity:
          type: string
          description: A quantity or a property.
        value:
          type: number
          format: double
          description: What was read.
        unit:
          oneOf:
          - $ref: '#/components/schemas/Unit'
            description: The monitor's, or where the model has no use for the reading, the one that it is stored in.
          - type: 'null'
        since:
          type:
          - number
          - 'null'
          format: double
          description: The start of the period that the reading covers, on the dataset's time axis.
        noise:
          type:
          - number
          - 'null'
          format: double
          description: The reading's own standard deviation, if it came with one.
    ReadingsPage:
      type: object
      required:
      - readings
      properties:
        readings:
          type: array
          items:
            $ref: '#/components/schemas/ReadingRow'
          description: In the order of time.
        next:
          type:
          - string
          - 'null'
          description: The `after` of the next page; null on the last.
    Receipt:
      type: object
      description: Readings that are durable or, in a dry run, what they were taken for.
      required:
      - stored
      - warnings
      properties:
        stored:
          type: integer
          description: The number of the request's readings that the monitor now has, new or not. It is 0 in a dry run.
          minimum: 0
        count:
          type:
          - integer
          - 'null'
          description: 'In a dry run: the number of readings that would be stored.'
          minimum: 0
        columns:
          type:
          - array
          - 'null'
          items:
            $ref: '#/components/schemas/ColumnDescription'
          description: 'In a dry run: what each of a table''s columns was taken for.'
        period:
          oneOf:
          - $ref: '#/components/schemas/Period'
            description: 'In a dry run: the time that a row covers, or null if each is of a moment or gives its start.'
          - type: 'null'
        stamp:
          oneOf:
          - $ref: '#/components/schemas/Stamp'
            description: 'In a dry run: the end of that period at which a row is dated.'
          - type: 'null'
        periods:
          type:
          - object
          - 'null'
          description: 'In a dry run: the same two for each quantity whose rows cover periods.'
          additionalProperties:
            $ref: '#/components/schemas/Coverage'
          propertyNames:
            type: string
        zone:
          type:
          - string
          - 'null'
          description: 'In a dry run: the zone of the times that name none.'
        readings:
          type:
          - array
          - 'null'
          items:
            $ref: '#/components/schemas/ReadingRow'
          description: 'In a dry run: the first 100 readings, as they would be listed.'
        warnings:
          type: array
          items:
            type: string
          description: What was assumed or left out.
    ReconstructRequest:
      type: object
      description: Readings at one time, in any of four forms, alone or together.
      properties:
        wells:
          type:
          - object
          - 'null'
          description: Readings by well, and by property or well quantity.
          additionalProperties:
            $ref: '#/components/schemas/WellReadings'
          propertyNames:
            type: string
        well_vector:
          oneOf:
          - $ref: '#/components/schemas/WellVector'
          - type: 'null'
        grid:
          type:
          - array
          - 'null'
          items:
            $ref: '#/components/schemas/Reading'
          description: Readings of the first ranked sensors, in the order of `GET /v1/models/{name}/sensors`.
        cells:
          type:
          - array
          - 'null'
          items:
            $ref: '#/components/schemas/CellReading'
          description: Readings in any active cells.
        time:
          oneOf:
          - $ref: '#/components/schemas/Time'
          - type: 'null'
        since:
          oneOf:
          - $ref: '#/components/schemas/Time'
            description: Makes the rates, the ratios and the uptime means over the period from this to `time`.
          - type: 'null'
        history:
          type:
          - array
          - 'null'
          items:
            $ref: '#/components/schemas/Snapshot'
          description: Readings at other times, each with its `time`, in any order.
        surveys:
          type:
          - array
          - 'null'
          items:
            $ref: '#/components/schemas/Survey'
          description: Maps of a property or of its change, such as those interpreted from 4-D seismic.
        run:
          type:
          - string
          - 'null'
          description: The run whose member to use; needed only where the model has several.
        solver:
          oneOf:
          - $ref: '#/components/schemas/Solver'
            description: 'Default: `admm` under the published preset or where `admm` is given, otherwise `kriging`.'
          - type: 'null'
        admm:
          oneOf:
          - $ref: '#/components/schemas/Admm'
          - type: 'null'
        noise:
          type:
          - object
          - 'null'
          description: The readings' standard deviation, by property or well quantity.
          additionalProperties:
            $ref: '#/components/schemas/NoiseLevel'
          propertyNames:
            type: string
        units:
          type:
          - object
          - 'null'
          description: |-
            The unit of the readings, the noise and the answer, by property or well quantity. Default:
            the dataset's.
          additionalProperties:
            $ref: '#/components/schemas/Unit'
          propertyNames:
            type: string
        offsets:
          type:
          - object
          - 'null'
          description: What is added to a gauge's readings, by well and quantity, in the unit that `units` gives.
          additionalProperties:
            type: object
            additionalProperties:
              $ref: '#/components/schemas/Offset'
            propertyNames:
              type: string
          propertyNames:
            type: string
        exclude:
          type:
          - array
          - 'null'
          items:
            $ref: '#/components/schemas/Exclusion'
          description: Readings to leave out.
        clip:
          type:
          - boolean
          - 'null'
          description: 'Holds saturations in [0, 1]. Default: true, but false under the published preset.'
        include:
          type:
          - array
          - 'null'
          items:
            $ref: '#/components/schemas/Extra'
          description: What to add to the answer.
        reject_suspects:
          type:
          - boolean
          - 'null'
          description: 'Leaves out the readings that disagree with the others. Default: false.'
        chance:
          type:
          - string
          - 'null'
          description: 'Adds the map `chance`: how likely a condition such as `oil_saturation>0.6` holds in each cell.'
      additionalProperties: false
    RecordsValidation:
      type: object
      description: The error from well records, on runs that were left out.
      required:
      - histories
      - rmse
      - rmse_without_readings
      properties:
        histories:
          type: integer
          description: The number of fields that were estimated, each from all records up to its time.
          minimum: 0
        rmse:
          type: object
          description: Each property's RMSE over the active cells in its own unit, averaged over those fields.
          additionalProperties:
            type: number
            format: double
          propertyNames:
            type: string
        rmse_without_readings:
          type: object
          description: The same for the mean of the other runs.
          additionalProperties:
            type: number
            format: double
          propertyNames:
            type: string
    Regime:
      type: string
      description: Where the gauges are.
      enum:
      - grid
      - wells
      - ranked-wells
      - full
      - records
    Region:
      type: object
      description: The cells that meet every condition given. A well lies where its first connection does.
      properties:
        i:
          type:
          - array
          - 'null'
          items:
            type: integer
            minimum: 0
          description: From the first `i` up to, but without, the second.
          default: null
        j:
          type:
          - array
          - 'null'
          items:
            type: integer
            minimum: 0
          description: The same of `j`.
          default: null
        layer:
          type:
          - array
          - 'null'
          items:
            type: integer
            minimum: 0
          description: The same of the layer.
          default: null
        center:
          type:
          - array
          - 'null'
          items:
            type: number
            format: double
          description: The `[i, j]` of a circle's centre.
          default: null
        radius:
          type:
          - number
          - 'null'
          format: double
          description: Its radius in cells; the rim belongs to it.
          default: null
        polygon:
          type:
          - array
          - 'null'
          items:
            type: array
            items:
              type: number
              format: double
          description: The `[i, j]` of a polygon's corners; the edges belong to it.
          default: null
        cells:
          type:
          - array
          - 'null'
          items:
            type: array
            items:
              type: integer
              minimum: 0
          description: These cells; without a layer, their whole columns.
          default: null
        wells:
          type:
          - array
          - 'null'
          items:
            type: string
          description: These wells, or the cells that they are open to.
          default: null
      additionalProperties: false
    RelativeNoise:
      type: object
      description: The deviation `max(relative * |value|, min)`.
      properties:
        relative:
          type: number
          format: double
          description: From 0 to 1.
          default: 0.0
        min:
          type: number
          format: double
          description: In the reading's unit.
          default: 0.0
      additionalProperties: false
    Resolution:
      type: object
      description: The size over which a map is blurred, and within which its errors go together.
      properties:
        cells:
          type:
          - number
          - 'null'
          format: double
          description: That size in cells, from 1 up. Give this or `metres`.
        metres:
          type:
          - number
          - 'null'
          format: double
          description: That size in metres, where the dataset has geometry.
      additionalProperties: false
    RunFit:
      type: object
      description: One run against the records.
      required:
      - run
      - misfit
      properties:
        run:
          type: string
        misfit:
          type: number
          format: float
          description: The root mean square of the records' differences from it, in deviations of a reading's usual noise.
    RunOutline:
      type: object
      description: A run without its values.
      required:
      - name
      - steps
      - times
      properties:
        name:
          type: string
          description: Its name.
        steps:
          type: integer
          description: The number of snapshots.
          minimum: 0
        times:
          type: array
          items:
            type: number
            format: double
          description: 'The time of each: days, or the step''s index where the file has no times.'
    RunSeries:
      type: object
      description: What a run's wells showed.
      required:
      - time
      - units
      - wells
      properties:
        time:
          type: array
          items:
            type: number
            format: double
          description: On the dataset's time axis.
        units:
          type: object
          description: The unit of each quantity.
          additionalProperties:
            $ref: '#/components/schemas/Unit'
          propertyNames:
            type: string
        wells:
          type: object
          description: By well and quantity, a value for each time; null where there is none.
          additionalProperties:
            type: object
            additionalProperties:
              type: array
              items:
                type:
                - number
                - 'null'
                format: float
            propertyNames:
              type: string
          propertyNames:
            type: string
    Scope:
      type: string
      description: Whether runs are learnt apart or together.
      enum:
      - run-wise
      - pooled
    Scores:
      type: object
      description: The metrics of a snapshot, or a statistic of each over many.
      required:
      - relative_error
      - ssim
      - psnr
      - rmse
      - properties
      properties:
        relative_error:
          type: number
          format: double
          description: The Frobenius norm of the error over that of the truth; where the truth is all 0, the RMSE.
        ssim:
          type: number
          format: double
          description: The structural similarity, at most 1; for several properties, the mean of theirs.
        psnr:
          type: number
          format: double
          description: The peak signal-to-noise ratio in dB, at most 150.
        rmse:
          type: object
          description: Each property's root-mean-square error over the active cells, in its own unit.
          additionalProperties:
            type: number
            format: double
          propertyNames:
            type: string
        properties:
          type: object
          description: Of each property alone.
          additionalProperties:
            $ref: '#/components/schemas/Similarity'
          propertyNames:
            type: string
    Sensor:
      type: object
      description: A place to measure, in the ranking by pivoted QR.
      required:
      - rank
      - cell
      - property
      - score
      properties:
        rank:
          type: integer
          description: Its place in the ranking, from 1.
          minimum: 0
        cell:
          type: array
          items:
            type: integer
            minimum: 0
          description: Where it measures.
        property:
          type: string
          description: What it measures.
        score:
          type: number
          format: double
          description: The norm of what the sensors before it leave unexplained there.
    SensorHits:
      type: object
      description: A ranked sensor, and how often it is among the budgets.
      required:
      - cell
      - property
      - hits
      properties:
        cell:
          type: array
          items:
            type: integer
            minimum: 0
          description: Where it measures.
        property:
          type: string
          description: What it measures.
        hits:
          type: number
          format: double
          description: The summed weights of the budgets that include it.
    Sensors:
      type: object
      required:
      - sensors
      properties:
        sensors:
          type: array
          items:
            $ref: '#/components/schemas/Sensor'
    Series:
      oneOf:
      - type: object
        required:
        - snapshots
        properties:
          snapshots:
            type: array
            items:
              $ref: '#/components/schemas/Field'
      - type: object
        description: After `fields=false`.
        required:
        - snapshots
        properties:
          snapshots:
            type: array
            items:
              $ref: '#/components/schemas/SummaryRow'
      description: The answer to a batch, in the order of its snapshots.
    SeriesRow:
      type: object
      description: |-
        `<property>_mean`, the plain mean in which every active cell counts alike, and `<property>_<i>_<j>` in each chosen cell, from the
        readings up to the row's time. Each has a `_std`, and its 10th and 90th percentiles as `_low`
        and `_high`. Where the model has pore volumes there are also `mean_pressure`, which is weighted
        by them as a simulator's field pressure is, and such as
        `oil_volume`, with their `_low` and `_high`.
      required:
      - time
      - forecast
      - readings
      - suspects
      properties:
        time:
          type: number
          format: double
          description: On the dataset's time axis.
        date:
          type:
          - string
          - 'null'
          description: The same as a date and time, where the dataset has a start date.
        forecast:
          type: boolean
          description: Whether the time lies after the monitor's latest reading.
        readings:
          type: integer
          description: The number of readings used.
          minimum: 0
        suspects:
          type: integer
          description: The number of gauges that disagree with the others.
          minimum: 0
      additionalProperties:
        type: number
        format: float
    Settings:
      type: object
      description: |-
        A [`Training`] checked against a dataset, with its defaults filled in.

        Requests that mean the same resolve to equal settings.
      required:
      - scope
      - runs
      - properties
      - train_fraction
      - inactive
      - pivot_norm
      properties:
        preset:
          oneOf:
          - $ref: '#/components/schemas/Preset'
            description: The preset, which also sets the default solver and clipping.
          - type: 'null'
        scope:
          $ref: '#/components/schemas/Scope'
          description: Whether runs are learnt apart or together.
        runs:
          type: array
          items:
            type: string
          description: The runs learnt from, in the dataset's order.
        properties:
          type: array
          items:
            type: string
          description: The properties modelled, in the dataset's order.
        train_fraction:
          type: number
          format: double
          description: The share of each run's steps learnt from.
        ranks:
          type:
          - array
          - 'null'
          items:
            type: integer
            minimum: 0
          description: The rank of each mode, where truncation is by ranks.
        tolerance:
          type:
          - number
          - 'null'
          format: double
          description: The relative error allowed, where truncation is by tolerance.
        energy:
          type:
          - number
          - 'null'
          format: double
          description: The share of the squared norm kept, where truncation is by energy.
        inactive:
          $ref: '#/components/schemas/Inactive'
          description: What becomes of inactive cells.
        sensors:
          type:
          - integer
          - 'null'
          description: The most sensors ranked; none for the dictionary's depth.
          minimum: 0
        pivot_norm:
          $ref: '#/components/schemas/PivotNorm'
          description: The norm by which sensors are ranked.
    Shapes:
      type: object
      description: The columns of the grid, seen from above. All lengths are in metres.
      required:
      - map_unit
      - origin
      - size
      - corners
      properties:
        map_unit:
          $ref: '#/components/schemas/LengthUnit'
          description: The unit in which the field's own maps are drawn.
        origin:
          type: array
          items:
            type: number
            format: double
          description: The least easting and northing.
        size:
          type: array
          items:
            type: number
            format: double
          description: From there to the greatest.
        corners:
          type: array
          items:
            type:
            - number
            - 'null'
            format: float
          description: |-
            Eight numbers for each column in C order: east and north of the origin for the corners
            `[i, j]`, `[i + 1, j]`, `[i + 1, j + 1]` and `[i, j + 1]`. Null where no cell of it is active.
    Similarity:
      type: object
      description: |-
        The paper's metrics, on the model's scale of [0, 1]. They count inactive cells only where the
        model keeps those as zeros.
      required:
      - relative_error
      - ssim
      - psnr
      properties:
        relative_error:
          type: number
          format: double
          description: The Frobenius norm of the error over that of the truth; where the truth is all 0, the RMSE.
        ssim:
          type: number
          format: double
          description: The structural similarity, at most 1; for several properties, the mean of theirs.
        psnr:
          type: number
          format: double
          description: The peak signal-to-noise ratio in dB, at most 150.
    Snapshot:
      type: object
      description: Readings at one time, in any of four forms, alone or together.
      properties:
        wells:
          type:
          - object
          - 'null'
          description: Readings by well, and by property or well quantity.
          additionalProperties:
            $ref: '#/components/schemas/WellReadings'
          propertyNames:
            type: string
        well_vector:
          oneOf:
          - $ref: '#/components/schemas/WellVector'
          - type: 'null'
        grid:
          type:
          - array
          - 'null'
          items:
            $ref: '#/components/schemas/Reading'
          description: Readings of the first ranked sensors, in the order of `GET /v1/models/{name}/sensors`.
        cells:
          type:
          - array
          - 'null'
          items:
            $ref: '#/components/schemas/CellReading'
          description: Readings in any active cells.
        time:
          oneOf:
          - $ref: '#/components/schemas/Time'
          - type: 'null'
        since:
          oneOf:
          - $ref: '#/components/schemas/Time'
            description: Makes the rates, the ratios and the uptime means over the period from this to `time`.
          - type: 'null'
      additionalProperties: false
    Solver:
      type: string
      description: How a field is inferred.
      enum:
      - admm
      - kriging
    Stamp:
      type: string
      description: The end of its period at which a row is dated.
      enum:
      - start
      - end
    Steps:
      oneOf:
      - type: array
        items:
          type: integer
          minimum: 0
        minItems: 1
      - type: string
      description: 'Zero-based steps of each run: a list, or indices and Python''s slices between commas, such as `0,12::4`.'
    Summary:
      type: object
      description: The range and mean of a property over the active cells.
      required:
      - min
      - mean
      - max
      properties:
        min:
          type: number
          format: float
          description: The least value.
        mean:
          type: number
          format: float
          description: The mean, each cell counting once.
        max:
          type: number
          format: float
          description: The greatest value.
    SummaryRow:
      type: object
      description: |-
        A snapshot's `<property>_min`, `_mean` and `_max` over the active cells, and how its solve went.
        Where `include` has `volumes`, also such as `oil_volume`, with its `_low` and `_high`.
      required:
      - converged
      - readings
      - suspects
      - warnings
      properties:
        time:
          type:
          - number
          - 'null'
          format: double
          description: On the dataset's time axis, where it was given.
        date:
          type:
          - string
          - 'null'
          description: The same as a date and time, where the dataset has a start date.
        converged:
          type: boolean
          description: Whether the solve converged.
        readings:
          type: integer
          description: The number of readings used.
          minimum: 0
        suspects:
          type: integer
          description: The number of readings that disagree with the others.
          minimum: 0
        warnings:
          type: string
          description: Joined by ` | `.
      additionalProperties:
        type: number
        format: float
    Survey:
      type: object
      description: A map of a property's mean by pore volume over some layers, or of the change in that mean.
      required:
      - time
      - property
      properties:
        time:
          $ref: '#/components/schemas/Time'
        baseline:
          oneOf:
          - $ref: '#/components/schemas/Time'
            description: With this, the map is the value at `time` less that at this earlier time.
          - type: 'null'
        property:
          type: string
          description: What was mapped, such as `oil_saturation`.
        layers:
          type:
          - array
          - 'null'
          items:
            type: integer
            minimum: 0
          description: 'The first layer and the one after the last, from 0. Default: all.'
          maxItems: 2
          minItems: 2
        values:
          type:
          - array
          - 'null'
          items:
            type:
            - number
            - 'null'
            format: double
          description: A value for each column, flat over `[i, j]` with `j` running fastest; null where nothing was seen.
        points:
          type:
          - array
          - 'null'
          items:
            type: array
            items:
              type:
              - number
              - 'null'
              format: double
          description: In place of `values`, a list of `[x, y, value]` in the map's coordinates.
        noise:
          type:
          - number
          - 'null'
          format: double
          description: |-
            The standard deviation of one bin of the resolution. Default: 0.05 for a saturation, and
            otherwise 5 % of the trained range.
        resolution:
          oneOf:
          - $ref: '#/components/schemas/Resolution'
            description: 'Default: three cells.'
          - type: 'null'
        unit:
          oneOf:
          - $ref: '#/components/schemas/Unit'
            description: 'The unit of the values and the noise. Default: that of the property''s readings.'
          - type: 'null'
      additionalProperties: false
    SurveyFit:
      type: object
      description: One survey against the runs.
      required:
      - time
      - property
      - bins
      - used
      - inside_runs
      - noise
      - error
      - error_without_readings
      properties:
        time:
          type: number
          format: double
        baseline:
          type:
          - number
          - 'null'
          format: double
          description: Null for a map of the property itself.
        property:
          type: string
        unit:
          oneOf:
          - $ref: '#/components/schemas/Unit'
            description: The unit of the noise and of the errors.
          - type: 'null'
        bins:
          type: integer
          description: The number of bins in which it was averaged.
          minimum: 0
        used:
          type: boolean
          description: False if it was left out. A warning then says why.
        inside_runs:
          type: number
          format: float
          description: The share of its bins within the runs' range, give or take their noise.
        noise:
          type: number
          format: float
          description: 'The noise that it was given: that which was stated, or more if it scatters more.'
        error:
          type: number
          format: float
          description: The error of predicting each bin from all the others.
        error_without_readings:
          type: number
          format: float
          description: The error of the runs' mean in its bins.
    SurveyForm:
      type: object
      required:
      - file
      properties:
        file:
          type: string
          format: binary
          description: A table of x, y and value or of i, j and value, a `.npy` array, or an IRAP surface.
    SurveyPick:
      type: object
      description: One time at which to make a survey.
      required:
      - rank
      - time
      - chosen_by
      - cost
      - expected_error
      properties:
        rank:
          type: integer
          description: Its place in the order, from 1.
          minimum: 0
        time:
          type: number
          format: double
          description: When, on the dataset's time axis.
        chosen_by:
          $ref: '#/components/schemas/ChosenBy'
          description: Why it is here.
        cost:
          type: number
          format: double
          description: It is 1, or 0 for a survey that was made already.
        expected_error:
          type: object
          description: Each property's expected RMSE over the active cells, with this pick and those before it.
          additionalProperties:
            type: number
            format: double
          propertyNames:
            type: string
    SurveyReceipt:
      type: object
      description: Surveys that are durable or, in a dry run, would be.
      required:
      - stored
      - surveys
      - warnings
      properties:
        stored:
          type: integer
          description: The number of the request's surveys that the monitor now has. It is 0 in a dry run.
          minimum: 0
        surveys:
          type: array
          items:
            $ref: '#/components/schemas/MonitorSurvey'
          description: What each was taken for.
        warnings:
          type: array
          items:
            type: string
          description: What was assumed, and the warnings of all the surveys.
    SuspectReading:
      type: object
      description: A reading that the others contradict.
      required:
      - cell
      - value
      - expected
      - z
      properties:
        well:
          type:
          - string
          - 'null'
          description: Null for a reading in a cell.
        cell:
          type: array
          items:
            type: integer
            minimum: 0
          description: The gauge's cell, or its well's.
        property:
          type: string
          description: What was measured, if that is a property.
        quantity:
          oneOf:
          - $ref: '#/components/schemas/Quantity'
            description: What was measured, if that is a well quantity.
          - type: 'null'
        time:
          type:
          - number
          - 'null'
          format: double
          description: 'Among records: when it disagrees most.'
        span:
          type:
          - array
          - 'null'
          items:
            type: number
            format: double
          description: 'Among records: the first and the last time of those in doubt.'
        value:
          type: number
          format: double
          description: What the gauge read.
        expected:
          type: number
          format: double
          description: What the other gauges predict.
        z:
          type: number
          format: double
          description: Their difference, in standard deviations.
    TableForm:
      type: object
      required:
      - file
      properties:
        file:
          type: string
          format: binary
          description: A table of readings, as CSV or xlsx.
    Tag:
      type: object
      description: What one of a historian's names stands for.
      required:
      - well
      - quantity
      properties:
        well:
          type: string
          description: The well.
        quantity:
          type: string
          description: A well quantity by either name, or a property.
        unit:
          oneOf:
          - $ref: '#/components/schemas/Unit'
            description: The unit of its values, where the table names none.
          - type: 'null'
      additionalProperties: false
    TestedRun:
      type: object
      description: A run that a study was tested on.
      required:
      - run
      - steps
      - seen
      properties:
        run:
          type: string
          description: Its name.
        steps:
          type: integer
          description: How many of its steps were tested.
          minimum: 0
        seen:
          type: boolean
          description: Whether the model learnt from its earlier steps.
    Time:
      oneOf:
      - type: number
        format: double
      - type: string
      description: A number on the dataset's time axis, or an ISO 8601 date where the dataset has a start date.
    Timeline:
      type: object
      description: Runs that have the same times.
      required:
      - steps
      - from
      - to
      - runs
      properties:
        steps:
          type: integer
          description: The number of snapshots in each.
          minimum: 0
        from:
          type: number
          format: double
          description: The first time.
        to:
          type: number
          format: double
          description: The last time.
        runs:
          type: array
          items:
            type: string
          description: Their names.
    TrainedRun:
      type: object
      description: How one run was decomposed.
      required:
      - run
      - steps
      - ranks
      - relative_error
      properties:
        run:
          type: string
          description: The run's name.
        steps:
          type: integer
          description: How many of its steps were learnt from, counted from the first.
          minimum: 0
        ranks:
          type: array
          items:
            type: integer
            minimum: 0
          description: The ranks kept, in the order `[i, j, (layer,) property, time]`.
        relative_error:
          type: number
          format: double
          description: The relative Frobenius error of the truncation, on the scale of [0, 1].
    TrainingRequest:
      type: object
      description: Which model to train, and on what.
      required:
      - name
      - dataset
      properties:
        name:
          type: string
          description: The model's name.
        dataset:
          type: string
          description: The dataset to train on.
        replace:
          type:
          - boolean
          - 'null'
          description: 'Swaps out a model of this name that has other data or settings. Default: false.'
        preset:
          oneOf:
          - $ref: '#/components/schemas/Preset'
            description: Defaults for the other fields.
          - type: 'null'
        scope:
          oneOf:
          - $ref: '#/components/schemas/Scope'
            description: '`run-wise` by default.'
          - type: 'null'
        runs:
          type:
          - array
          - 'null'
          items:
            type: string
          description: The runs to learn from; by default all that have more than one step.
        properties:
          type:
          - array
          - 'null'
          items:
            type: string
          description: The properties to model; all by default. They keep the dataset's order.
        train_fraction:
          type:
          - number
          - 'null'
          format: double
          description: The share of each run's steps to learn from, counted from the first; 1 by default.
        ranks:
          type:
          - array
          - 'null'
          items:
            type: integer
            minimum: 0
          description: |-
            The ranks of `[i, j, property, time]`, or `[i, j, layer, property, time]` on a 3-D grid.
            Each is capped at its mode's size. Give at most one of `ranks`, `tolerance` and `energy`.
        tolerance:
          type:
          - number
          - 'null'
          format: double
          description: The relative error that truncation may cause in a run; 1e-4 by default.
        energy:
          type:
          - number
          - 'null'
          format: double
          description: The share of a run's squared norm that truncation must keep.
        inactive:
          oneOf:
          - $ref: '#/components/schemas/Inactive'
            description: '`mask` by default.'
          - type: 'null'
        sensors:
          type:
          - integer
          - 'null'
          description: The most sensors to rank; by default the dictionary's depth.
          minimum: 0
        pivot_norm:
          oneOf:
          - $ref: '#/components/schemas/PivotNorm'
            description: '`l1` by default.'
          - type: 'null'
      additionalProperties: false
    UncertainOffset:
      type: object
      description: An offset that is known only roughly.
      required:
      - value
      properties:
        value:
          type: number
          format: double
          description: What is added to each reading.
        std:
          type:
          - number
          - 'null'
          format: double
          description: The standard deviation of that.
      additionalProperties: false
    Unit:
      type: string
      description: A unit of pressure, of saturation, of a surface rate or volume, or of a gas-oil ratio.
      enum:
      - bar
      - psi
      - kPa
      - MPa
      - Pa
      - atm
      - fraction
      - percent
      - Sm3/d
      - stb/d
      - Mscf/d
      - scc/h
      - Sm3/Sm3
      - Mscf/stb
      - kgf/cm2
      - barg
      - psig
      - kPag
      - MPag
      - kgf/cm2g
      - Sm3/h
      - Sm3/s
      - kSm3/d
      - Mstb/d
      - scf/d
      - MMscf/d
      - scf/stb
      - Sm3
      - kSm3
      - stb
      - Mstb
      - MMstb
      - scf
      - Mscf
      - MMscf
      - scc
    Volumes:
      type: object
      description: |-
        `mean_pressure`, which is weighted by pore volume, and for each phase that the model has its
        volume at reservoir conditions, such as `oil_volume`.
      required:
      - field
      - regions
      properties:
        field:
          type: object
          description: Over all active cells.
          additionalProperties:
            $ref: '#/components/schemas/Percentiles'
          propertyNames:
            type: string
        regions:
          type: object
          description: By the number of each region.
          additionalProperties:
            type: object
            additionalProperties:
              $ref: '#/components/schemas/Percentiles'
            propertyNames:
              type: string
          propertyNames:
            type: string
    Well:
      type: object
      description: A well. Its gauges read the mean over its connections.
      required:
      - name
      - cell
      - connections
      properties:
        name:
          type: string
          description: Its name, unique in the dataset.
        cell:
          type: array
          items:
            type: integer
            minimum: 0
          description: 'Where maps show it: its first connection.'
        kind:
          oneOf:
          - $ref: '#/components/schemas/WellKind'
            description: What it is for, where the files say.
          - type: 'null'
        connections:
          type: array
          items:
            type: array
            items:
              type: integer
              minimum: 0
          description: The active cells that it is open to.
    WellKind:
      type: string
      description: What a well is for.
      enum:
      - producer
      - injector
      - observer
    WellQuantity:
      type: object
      description: A quantity of the wells, and the unit in which it is held.
      required:
      - name
      - unit
      properties:
        name:
          $ref: '#/components/schemas/Quantity'
        unit:
          $ref: '#/components/schemas/Unit'
    WellReadings:
      type:
      - object
      - 'null'
      description: A well's readings by property or quantity; null if all its gauges are down.
      additionalProperties:
        $ref: '#/components/schemas/Reading'
      propertyNames:
        type: string
    WellRow:
      type: object
      description: One gauge at one time.
      required:
      - time
      - quantity
      - suspect
      - forecast
      properties:
        time:
          type: number
          format: double
          description: On the dataset's time axis.
        date:
          type:
          - string
          - 'null'
          description: The same as a date and time, where the dataset has a start date.
        well:
          type:
          - string
          - 'null'
          description: Null for a gauge in a cell.
        cell:
          type:
          - array
          - 'null'
          items:
            type: integer
            minimum: 0
          description: Of a gauge in a cell.
        quantity:
          type: string
          description: A quantity or a property.
        unit:
          oneOf:
          - $ref: '#/components/schemas/Unit'
            description: The unit of the numbers.
          - type: 'null'
        value:
          type:
          - number
          - 'null'
          format: double
          description: What was measured, after thinning; null in a forecast.
        expected:
          type:
          - number
          - 'null'
          format: float
          description: What the readings of earlier days predict, without their suspects; null if the runs lack it.
        std:
          type:
          - number
          - 'null'
          format: float
          description: The standard deviation of a reading about that, its noise included.
        low:
          type:
          - number
          - 'null'
          format: float
          description: The 10th percentile of a reading.
        high:
          type:
          - number
          - 'null'
          format: float
          description: The 90th percentile of a reading.
        runs_low:
          type:
          - number
          - 'null'
          format: float
          description: The least that any run has; null if the runs lack it.
        runs_mid:
          type:
          - number
          - 'null'
          format: float
          description: The median of the runs.
        runs_high:
          type:
          - number
          - 'null'
          format: float
          description: The greatest that any run has.
        suspect:
          type: boolean
          description: Whether the reading is in a stretch that disagrees with the other gauges.
        forecast:
          type: boolean
          description: Whether the time lies after the monitor's latest reading.
    WellSignificance:
      type: object
      description: How much one well matters.
      required:
      - well
      - cell
      - cluster
      - hits
      - score
      properties:
        well:
          type: string
          description: Its name.
        cell:
          type: array
          items:
            type: integer
            minimum: 0
          description: Its first connection.
        cluster:
          type: integer
          description: Its cluster's number.
          minimum: 0
        hits:
          type: number
          format: double
          description: The summed weights of the budgets in which a sensor hits it.
        score:
          type: number
          format: double
          description: |-
            The hits, scaled from 0 for the fewest to 1 for the most. Where all wells tie: 1 if they
            are hit, and otherwise 0.
        left_out:
          oneOf:
          - $ref: '#/components/schemas/LeftOut'
            description: The error without it; none where the test was not made, or no well would be left.
          - type: 'null'
    WellSignificances:
      type: object
      description: Which wells matter.
      required:
      - budgets
      - weights
      - radius
      - wells
      - clusters
      - sensors
      - warnings
      properties:
        budgets:
          type: array
          items:
            type: integer
            minimum: 0
          description: The budgets of the overlap score.
        weights:
          type: array
          items:
            type: number
            format: double
          description: Their weights.
        radius:
          type: number
          format: double
          description: The distance within which a sensor hit a well.
        solver:
          oneOf:
          - $ref: '#/components/schemas/Solver'
            description: The solver of the leave-out test, where that was made.
          - type: 'null'
        all_wells:
          oneOf:
          - $ref: '#/components/schemas/Scores'
            description: Its held-out error with no well left out.
          - type: 'null'
        wells:
          type: array
          items:
            $ref: '#/components/schemas/WellSignificance'
          description: In the dataset's order.
        clusters:
          type: array
          items:
            $ref: '#/components/schemas/ClusterSignificance'
          description: The clusters of wells.
        sensors:
          type: array
          items:
            $ref: '#/components/schemas/SensorHits'
          description: The sensors of the largest budget, most hits first.
        warnings:
          type: array
          items:
            type: string
          description: What to know before trusting the scores.
    WellValue:
      type: object
      description: What a well should show of one quantity.
      required:
      - value
      - std
      - unit
      properties:
        value:
          type: number
          format: double
          description: The expected value.
        std:
          type: number
          format: double
          description: Its standard deviation, without a reading's noise.
        unit:
          type: string
          description: The unit of both.
    WellValues:
      type: object
      description: What each well should show, by well and quantity.
      additionalProperties:
        type: object
        additionalProperties:
          $ref: '#/components/schemas/WellValue'
        propertyNames:
          type: string
      propertyNames:
        type: string
    WellVector:
      type: object
      description: Readings stacked well by well.
      required:
      - values
      properties:
        values:
          type: array
          items:
            $ref: '#/components/schemas/Reading'
          description: Each well's properties in turn; null for a gauge that is down.
        wells:
          type:
          - array
          - 'null'
          items:
            type: string
          description: 'Default: all, in the model''s order.'
        properties:
          type:
          - array
          - 'null'
          items:
            type: string
          description: 'Properties or well quantities. Default: all properties, in the model''s order.'
      additionalProperties: false
  securitySchemes:
    key:
      type: http
      scheme: bearer
security:
- {}
- key: []
