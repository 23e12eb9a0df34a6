<?xml version="1.0" encoding="utf-8"?>
<project xmlns="http://www.plcopen.org/xml/tc6_0201">
<fileHeader companyName="Quiz" productName="Quiz" productVersion="1" creationDateTime="2026-01-01T00:00:00"/>
<contentHeader name="Quiz"><coordinateInfo><fbd><scaling x="1" y="1"/></fbd><ld><scaling x="1" y="1"/></ld>
<sfc><scaling x="1" y="1"/></sfc></coordinateInfo></contentHeader>
<types><dataTypes></dataTypes><pous>
<pou name="Quiz" pouType="program"><interface>
<inputVars>
<variable name="open"><type><BOOL/></type></variable>
<variable name="reset"><type><BOOL/></type></variable>
<variable name="button1"><type><BOOL/></type></variable>
<variable name="button2"><type><BOOL/></type></variable>
<variable name="button3"><type><BOOL/></type></variable>
</inputVars>
<outputVars>
<variable name="lamp1"><type><BOOL/></type></variable>
<variable name="lamp2"><type><BOOL/></type></variable>
<variable name="lamp3"><type><BOOL/></type></variable>
<variable name="timed_out"><type><BOOL/></type></variable>
</outputVars>
<localVars>
<variable name="round_open"><type><BOOL/></type></variable>
<variable name="time_up"><type><BOOL/></type></variable>
<variable name="taken"><type><BOOL/></type></variable>
<variable name="clock"><type><derived name="TON"/></type></variable>
</localVars>
</interface><body><LD>
<leftPowerRail localId="1"><position x="0" y="80"/><connectionPointOut formalParameter=""/></leftPowerRail>
<contact localId="2"><position x="100" y="80"/><connectionPointIn><connection refLocalId="1"/></connectionPointIn><connectionPointOut/><variable>round_open</variable></contact>
<contact localId="3"><position x="100" y="120"/><connectionPointIn><connection refLocalId="1"/></connectionPointIn><connectionPointOut/><variable>open</variable></contact>
<contact localId="4" negated="true"><position x="200" y="80"/><connectionPointIn><connection refLocalId="2"/><connection refLocalId="3"/></connectionPointIn><connectionPointOut/><variable>reset</variable></contact>
<coil localId="5"><position x="300" y="80"/><connectionPointIn><connection refLocalId="4"/></connectionPointIn><connectionPointOut/><variable>round_open</variable></coil>
<leftPowerRail localId="6"><position x="0" y="200"/><connectionPointOut formalParameter=""/></leftPowerRail>
<contact localId="7"><position x="100" y="200"/><connectionPointIn><connection refLocalId="6"/></connectionPointIn><connectionPointOut/><variable>round_open</variable></contact>
<inVariable localId="8"><position x="100" y="240"/><connectionPointOut/><expression>T#3s</expression></inVariable>
<block localId="9" typeName="TON" instanceName="clock"><position x="200" y="200"/><inputVariables><variable formalParameter="IN"><connectionPointIn><connection refLocalId="7"/></connectionPointIn></variable><variable formalParameter="PT"><connectionPointIn><connection refLocalId="8"/></connectionPointIn></variable></inputVariables><inOutVariables/><outputVariables><variable formalParameter="Q"><connectionPointOut/></variable><variable formalParameter="ET"><connectionPointOut/></variable></outputVariables></block>
<coil localId="10"><position x="300" y="200"/><connectionPointIn><connection refLocalId="9" formalParameter="Q"/></connectionPointIn><connectionPointOut/><variable>time_up</variable></coil>
<leftPowerRail localId="11"><position x="0" y="320"/><connectionPointOut formalParameter=""/></leftPowerRail>
<contact localId="12"><position x="100" y="320"/><connectionPointIn><connection refLocalId="11"/></connectionPointIn><connectionPointOut/><variable>lamp1</variable></contact>
<contact localId="13"><position x="100" y="360"/><connectionPointIn><connection refLocalId="11"/></connectionPointIn><connectionPointOut/><variable>button1</variable></contact>
<contact localId="14" negated="true"><position x="200" y="360"/><connectionPointIn><connection refLocalId="13"/></connectionPointIn><connectionPointOut/><variable>time_up</variable></contact>
<contact localId="15" negated="true"><position x="300" y="360"/><connectionPointIn><connection refLocalId="14"/></connectionPointIn><connectionPointOut/><variable>taken</variable></contact>
<contact localId="16"><position x="400" y="320"/><connectionPointIn><connection refLocalId="12"/><connection refLocalId="15"/></connectionPointIn><connectionPointOut/><variable>round_open</variable></contact>
<coil localId="17"><position x="500" y="320"/><connectionPointIn><connection refLocalId="16"/></connectionPointIn><connectionPointOut/><variable>lamp1</variable></coil>
<leftPowerRail localId="18"><position x="0" y="440"/><connectionPointOut formalParameter=""/></leftPowerRail>
<contact localId="19"><position x="100" y="440"/><connectionPointIn><connection refLocalId="18"/></connectionPointIn><connectionPointOut/><variable>lamp2</variable></contact>
<contact localId="20"><position x="100" y="480"/><connectionPointIn><connection refLocalId="18"/></connectionPointIn><connectionPointOut/><variable>button2</variable></contact>
<contact localId="21" negated="true"><position x="200" y="480"/><connectionPointIn><connection refLocalId="20"/></connectionPointIn><connectionPointOut/><variable>time_up</variable></contact>
<contact localId="22" negated="true"><position x="300" y="480"/><connectionPointIn><connection refLocalId="21"/></connectionPointIn><connectionPointOut/><variable>taken</variable></contact>
<contact localId="23"><position x="400" y="440"/><connectionPointIn><connection refLocalId="19"/><connection refLocalId="22"/></connectionPointIn><connectionPointOut/><variable>round_open</variable></contact>
<coil localId="24"><position x="500" y="440"/><connectionPointIn><connection refLocalId="23"/></connectionPointIn><connectionPointOut/><variable>lamp2</variable></coil>
<leftPowerRail localId="25"><position x="0" y="560"/><connectionPointOut formalParameter=""/></leftPowerRail>
<contact localId="26"><position x="100" y="560"/><connectionPointIn><connection refLocalId="25"/></connectionPointIn><connectionPointOut/><variable>lamp3</variable></contact>
<contact localId="27"><position x="100" y="600"/><connectionPointIn><connection refLocalId="25"/></connectionPointIn><connectionPointOut/><variable>button3</variable></contact>
<contact localId="28" negated="true"><position x="200" y="600"/><connectionPointIn><connection refLocalId="27"/></connectionPointIn><connectionPointOut/><variable>time_up</variable></contact>
<contact localId="29" negated="true"><position x="300" y="600"/><connectionPointIn><connection refLocalId="28"/></connectionPointIn><connectionPointOut/><variable>taken</variable></contact>
<contact localId="30"><position x="400" y="560"/><connectionPointIn><connection refLocalId="26"/><connection refLocalId="29"/></connectionPointIn><connectionPointOut/><variable>round_open</variable></contact>
<coil localId="31"><position x="500" y="560"/><connectionPointIn><connection refLocalId="30"/></connectionPointIn><connectionPointOut/><variable>lamp3</variable></coil>
<leftPowerRail localId="32"><position x="0" y="680"/><connectionPointOut formalParameter=""/></leftPowerRail>
<contact localId="33"><position x="100" y="680"/><connectionPointIn><connection refLocalId="32"/></connectionPointIn><connectionPointOut/><variable>lamp1</variable></contact>
<contact localId="34"><position x="100" y="720"/><connectionPointIn><connection refLocalId="32"/></connectionPointIn><connectionPointOut/><variable>lamp2</variable></contact>
<contact localId="35"><position x="100" y="760"/><connectionPointIn><connection refLocalId="32"/></connectionPointIn><connectionPointOut/><variable>lamp3</variable></contact>
<coil localId="36"><position x="200" y="680"/><connectionPointIn><connection refLocalId="33"/><connection refLocalId="34"/><connection refLocalId="35"/></connectionPointIn><connectionPointOut/><variable>taken</variable></coil>
<leftPowerRail localId="37"><position x="0" y="840"/><connectionPointOut formalParameter=""/></leftPowerRail>
<contact localId="38"><position x="100" y="840"/><connectionPointIn><connection refLocalId="37"/></connectionPointIn><connectionPointOut/><variable>time_up</variable></contact>
<contact localId="39" negated="true"><position x="200" y="840"/><connectionPointIn><connection refLocalId="38"/></connectionPointIn><connectionPointOut/><variable>taken</variable></contact>
<coil localId="40"><position x="300" y="840"/><connectionPointIn><connection refLocalId="39"/></connectionPointIn><connectionPointOut/><variable>timed_out</variable></coil>
</LD></body></pou>
</pous></types>
<instances><configurations></configurations></instances></project>
