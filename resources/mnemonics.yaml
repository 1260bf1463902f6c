# Names are matched without regard to letter case, spaces or punctuation. The best comes first.

# `described` is a pattern for a LAS description; it is tried only where no name fits. Names that are `ambiguous`
# are a last resort unless their description fits it, and are never taken where it fits `other`.
logs:
  vp:
    names: [VP, VELP, PVEL, P-velocity, P-wave, P-wave velocity, DTCO, DTC, DT, DTP, DT4P, AC, BATC, ACTC,
            DTCOMP, DTCM, DTLN, DTLF, DTL, DT24, DT35, HAC, SONIC, P-sonic, SON, SLOWNESS, VEL, VELOCITY, VCOMP,
            VelocityP, DTCR, DTCT, DTRP, DTTP, DTBC, DTMN, DT24QI, LSDT, ACL, SonicTT]
    described: 'compressional (sonic|slowness|velocity|wave|delta|transit|travel)|delta-t compressional|sonic (interval )?(transit|travel) time'
  vs:
    names: [VS, VELS, SVEL, S-velocity, S-wave, S-wave velocity, DTSM, DTS, DTSH, DT4S, ACS, BATS, DTSD, DTSHEAR,
            DTSFAST, DTSMFAST, DT2, DT1, S-sonic, SHEAR, Shear velocity, VSHEAR, VelocityS, DTSHFAST, DTRS, DTTS]
    described: 'shear (sonic|slowness|velocity|wave|delta|transit|travel)|delta-t shear'
  density:
    names: [RHOB, RHOZ, RHO, DEN, DENS, DENSITY, Bulk density, ZDEN, ZDNC, RHO8, ROBB, BDCM, SBD2, ALCDLC, HDEN,
            DENB, DLDN, BDEN, RHOM, HROM, HRHO, HRHOB, NRHO, NRHB,
            RHOI, RHOC, ZDENC, ROBU, RHON, IDRO, BDCFM, SBDC, ABDC]
    described: '^(?!.*(correction|error|quality|porosity|caliper|delta|standoff|deviation|flag|matrix|grain)).*\b(bulk|formation|compensated) density\b'
    ambiguous: [RHOM, RHOC]
    other: 'matrix|grain|mineral|mud|fluid|clay|coal|correction'
  porosity:
    names: [PHIE, PHIT, PHIF, PHI, POR, PORO, POROSITY, Effective porosity, Total porosity, PIGE, PIGN, EPOR,
            TPOR, PORE, PORT]
    described: '^[\d\s]*(effective|total) porosity$'
  sw:
    names: [SWE, SW, SWT, SUWI, SWA, Water saturation, SWAT]
    described: '^[\d\s]*(effective |total )?water saturation$'
  sg:
    names: [SG, SGAS, SGE, SGT, Gas saturation]
    described: '^[\d\s]*gas saturation$'
  clay:
    names: [VCL, VCLAY, CLAY, VSH, VSHALE, VWCL, VCLGR, VSHGR, Clay volume, Shale volume, SHALE]
    described: '^[\d\s]*((clay|shale) volume|volume of (clay|shale))'
  gamma_ray:
    names: [GR, GRC, ECGR, SGR, HSGR, GAMMA, Gamma ray, GRD, GRR, GAM, GREDTC, GRARC, SGRC, HGR, EHGR, GRGC,
            GRAM, GRCFM, GRMA, GRS, CGR, HCGR]
    described: '^[\d\s]*((total|natural|corrected|calibrated|high resolution|environmentally) )*gamma[ -]ray'
  resistivity:
    names: [RT, RD, RDEP, RDEEP, RESD, ILD, LLD, RILD, RLLD, HLLD, RLA5, AT90, AHT90, AF90, AO90, RT90, M2R9, IDPH,
            HDRS, HRD, P40H, A40H, SEDP, ATRT, AHTRT, AORT, AHORT, AFRT, AHFRT, ASRT, RTHRLT, HART, AHF90, AHO90,
            AST90, ASF90, M2RX, M1R9, RTAO, RO90, RF90, HRLD, RACELM, RPCELM, RESDEEP, DRES, Deep resistivity, RES,
            RESISTIVITY]
    described: 'deep (resistivity|induction|laterolog)|true (formation )?resistivity'
  neutron:
    names: [NPHI, TNPH, NPOR, NEU, HTNP, CNC, CNCF, CN, CNL, NPHL, NPLS, APLC, TNPL, PHIN, NEUTRON, Neutron porosity,
            HNPO, HNPHI, NPHZ, NPRL, NPSS, NPORL, NPCKLFM, BPHI]
    described: 'neutron porosity'
  caliper:
    names: [CALI, CAL, CALIPER, HCAL, HDAR, CALX, CALS, CLDC, LCAL, DCAV, ACAL, UCAV, CALY, C1, C13, HD, Hole diameter]
    described: '^(?!.*(differential|delta|volume)).*\b(caliper|hole diameter)\b'
    ambiguous: [C1, C13, HD]
    other: 'methane|gas|carbon|isotope|depth'

# Endings that mark another version of the same curve, as in RHOB_ED.
versions: [FINAL, ED, EDIT, EDITED, CORR, COR, CS, CAL, SPLICE, SPLICED, MERGED, COMP, CPI, LOG, INSITU, WL, LWD, RAW]

# Items of a LAS header that place the well.
head:
  x: [X, XCOORD, XCOO, XWELL, XLOC, LOCX, SURFX, SURFACEX, UTMX, UTME, EASTING, EAST]
  y: [Y, YCOORD, YCOO, YWELL, YLOC, LOCY, SURFY, SURFACEY, UTMY, UTMN, NORTHING, NORTH]
  kb_m: [EREF, EKB, KB, KBE, KBEL, KBELEV, ELEVKB, RKB, ELZ, EDF, DF, DFE, ERT, RTE]

# Items of a LAS header whose free text may hold x and y.
location: [LOC, LOC1, LOC2, LOCATION, LOCN, FL, FL1, FL2, FL3, SLOC, SURFLOC, UTM, COORD, COORDS]

# Headings in tables of horizons, paths, checkshots, tops and wavelets.
columns:
  inline: [inline, iline, IL, INL, inline number, inline no, line]
  xline: [xline, crossline, XL, CRL, xline number, crossline number, xline no, crossline no, trace, CDP]
  x: [X, easting, UTM X, X UTM, UTM E, UTM east, UTM easting, X coord, X coordinate, CDP X, map X, map easting,
      grid east, X pos, X loc]
  y: [Y, northing, UTM Y, Y UTM, UTM N, UTM north, UTM northing, Y coord, Y coordinate, CDP Y, map Y, map northing,
      grid north, Y pos, Y loc]
  dx: [DX, X offset, offset X, east offset, offset east, EW, offset EW, EW offset, east west, local east, east, E]
  dy: [DY, Y offset, offset Y, north offset, offset north, NS, offset NS, NS offset, north south, local north, north, N]
  z: [Z, Z value, elevation, elev]
  md: [MD, measured depth, MD KB, MD RKB, MD RT, MD BRT, MD DF, depth MD, MD depth, MDEPTH, AHD, along hole depth,
       TOPT, M_MDEPTH, Q_MDEPTH, top MD, MD top, top MD RKB, top MD RT, top MD KB, mMD, mMDRT, mMDKB]
  depth: [depth, DEPT, DEP, top depth]
  tvd: [TVD, TVD KB, TVD RKB, TVD RT, TVD BRT, TVD DF, true vertical depth, vertical depth, depth TVD]
  tvdss: [TVDSS, TVD MSL, SSTVD, TVD SRD, TVD SD, TVD subsea, subsea, subsea depth, depth TVDSS, depth SS, depth MSL, ZSS,
          top TVDSS, TVDSS top, mTVDSS]
  inclination: [inclination, INCL, INC, DEVI, DEV, deviation, HDEV, drift, angle, drift angle, hole angle]
  azimuth: [AZIM GN, grid azimuth, azimuth grid, azimuth, AZIM, AZI, AZ, AZM, HAZI, AZIM TN, true azimuth,
            bearing, direction, hole direction, drift direction, quadrant bearing, DIR]
  twt: [TWT picked, TWT, TWTT, two way time, two way travel time, 2WT, time TWT, TWT time, TWT SRD, TWT auto]
  owt: [OWT picked, OWT, OWTT, one way time, one way travel time, 1WT, time OWT, OWT time, OWT SRD]
  time: [time, T, travel time, TT, vertical time, corrected time, lag]
  amplitude: [amplitude, AMP, AMPL, wavelet]
  value: [value]
  well: [well, well name, wellbore, wellbore name, well identifier, well ID, borehole, UWI]
  name: [horizon, horizon name, surface, surface name, top, top name, TOPN, marker, marker name, formation,
         formation name, formation top, formation tops, FM name, pick, pick name, strat unit, strat unit name,
         stratigraphic unit, lithostrat unit, name]
