<instance format="XCSP3" type="COP">
  <!-- Twelve ports lie along a river and its branches, and seven barges wait at each. A barge takes some hours and
       some dockers to unload. Two neighbouring ports hire their crews in the same town, which has 15 dockers.
       Choose the size of each crew and the hour of each barge, so that the barges wait least in all. -->
  <variables>
    <array id="crew" size="[12]" note="the dockers of a port"> 6..9 </array>
    <array id="wait" size="[12][7]" note="the hours until a barge's turn, by port"> 0..42 </array>
  </variables>
  <constraints>
    <group note="neighbours share a town">
      <intension> le(add(%0,%1),15) </intension>
      <args> crew[0] crew[1] </args>
      <args> crew[1] crew[2] </args>
      <args> crew[2] crew[3] </args>
      <args> crew[3] crew[4] </args>
      <args> crew[1] crew[5] </args>
      <args> crew[5] crew[6] </args>
      <args> crew[6] crew[7] </args>
      <args> crew[2] crew[8] </args>
      <args> crew[8] crew[9] </args>
      <args> crew[5] crew[10] </args>
      <args> crew[10] crew[11] </args>
    </group>
    <block note="a port never needs more than its crew; lengths are hours, and heights are dockers">
      <cumulative>
        <origins> wait[0][] </origins>
        <lengths> 4 3 6 3 9 9 9 </lengths>
        <heights> 5 3 2 5 2 5 5 </heights>
        <condition> (le,crew[0]) </condition>
      </cumulative>
      <cumulative>
        <origins> wait[1][] </origins>
        <lengths> 2 9 6 5 3 7 2 </lengths>
        <heights> 2 2 2 5 3 5 2 </heights>
        <condition> (le,crew[1]) </condition>
      </cumulative>
      <cumulative>
        <origins> wait[2][] </origins>
        <lengths> 5 9 9 5 7 5 5 </lengths>
        <heights> 5 4 2 5 2 3 4 </heights>
        <condition> (le,crew[2]) </condition>
      </cumulative>
      <cumulative>
        <origins> wait[3][] </origins>
        <lengths> 3 7 8 5 6 6 9 </lengths>
        <heights> 5 2 5 3 5 5 3 </heights>
        <condition> (le,crew[3]) </condition>
      </cumulative>
      <cumulative>
        <origins> wait[4][] </origins>
        <lengths> 7 7 3 9 3 4 8 </lengths>
        <heights> 4 5 2 5 2 4 5 </heights>
        <condition> (le,crew[4]) </condition>
      </cumulative>
      <cumulative>
        <origins> wait[5][] </origins>
        <lengths> 4 4 5 2 5 5 8 </lengths>
        <heights> 4 4 5 4 2 5 3 </heights>
        <condition> (le,crew[5]) </condition>
      </cumulative>
      <cumulative>
        <origins> wait[6][] </origins>
        <lengths> 5 8 2 9 7 5 8 </lengths>
        <heights> 5 4 5 4 2 4 5 </heights>
        <condition> (le,crew[6]) </condition>
      </cumulative>
      <cumulative>
        <origins> wait[7][] </origins>
        <lengths> 2 5 4 4 3 6 2 </lengths>
        <heights> 2 2 2 5 2 4 3 </heights>
        <condition> (le,crew[7]) </condition>
      </cumulative>
      <cumulative>
        <origins> wait[8][] </origins>
        <lengths> 6 3 4 7 6 3 4 </lengths>
        <heights> 3 4 3 4 4 5 4 </heights>
        <condition> (le,crew[8]) </condition>
      </cumulative>
      <cumulative>
        <origins> wait[9][] </origins>
        <lengths> 9 9 3 2 6 8 7 </lengths>
        <heights> 5 3 4 2 4 3 5 </heights>
        <condition> (le,crew[9]) </condition>
      </cumulative>
      <cumulative>
        <origins> wait[10][] </origins>
        <lengths> 2 5 2 8 4 2 4 </lengths>
        <heights> 5 5 3 5 3 2 5 </heights>
        <condition> (le,crew[10]) </condition>
      </cumulative>
      <cumulative>
        <origins> wait[11][] </origins>
        <lengths> 7 8 2 6 4 5 2 </lengths>
        <heights> 4 2 2 4 4 3 5 </heights>
        <condition> (le,crew[11]) </condition>
      </cumulative>
    </block>
  </constraints>
  <objectives>
    <minimize type="sum"> wait[][] </minimize>
  </objectives>
</instance>
